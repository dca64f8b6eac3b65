/* The step behind HAWC2's entry points. It follows pydiscon_bindings/hosts/hawc2.py. */
#include "hawc2_step.h"

#include <stdlib.h>
#include <string.h>

#include "run.h"

typedef struct {
    run flight;
    double time; /* Of the last step. */
} held;

/* The init string is the parameter file, and may go on with a comma and the root of the outputs. */
static int begin(turbine *self, reason *why)
{
    const size_t comma = strcspn(self->text, ",");
    char infile[PATH_SIZE], root[PATH_SIZE];
    held *own = self->held = calloc(1, sizeof *own);

    if (!own)
        return explain(why, "there is no memory for the controller.");
    make_run(&own->flight, 1); /* HAWC2 makes no last call, so each row is written at once. */
    take_name(infile, self->text, comma);
    take_name(root, self->text + comma + (self->text[comma] != '\0'), LONGEST_STRING);
    return prepare_run(&own->flight, infile, root, why);
}

int hawc2_step(turbine *self, int replaced, reason *said)
{
    held *own = self->held;
    pydiscon_measurements m;
    pydiscon_commands commands;
    reason closing, note;
    int notes, flag, is_new;

    if (replaced && own) {
        close_run(&own->flight, said);
        free(own), own = NULL;
    }
    if (!own && !begin(self, said))
        return -1;
    own = self->held;
    notes = pydiscon_hawc2(&own->flight.controller, self->numbers, self->inputs, self->outputs);
    if (!own->flight.has_begun)
        pydiscon_hawc2_rest(&own->flight.controller, self->safe, (int)self->output_count);
    pydiscon_last(&own->flight.controller, &m, &commands);
    if (!notes && own->flight.has_begun && m.time == own->time)
        return 0; /* A repeated call moves nothing. */
    own->time = m.time;
    if ((flag = finish_step(&own->flight, notes, said)) < 0)
        return -1;
    if ((is_new = update_closing(&own->flight, &closing)) < 0)
        return *said = closing, -1;
    if (!is_new)
        return flag;
    note = *said;
    explain(said, "%.900s\n%.1100s", closing.text, note.text);
    return NEW_CLOSING;
}
