/* Carries HAWC2's arrays to Python, in this process or at a server. */
#include "hawc2_step.h"

#include <string.h>

#include "interpreter.h"
#include "link.h"
#include "reason.h"
#include "route.h"

/* Version 1 of the frames has the fewest of each kind of number, and no values for a failure. */
static int forward(const route *to, turbine *self, reason *said)
{
    const size_t letters = self->held ? 0 : strlen(self->text);
    const int version = link_open(self->held ? self->held : (self->held = link_new(&to->peer)), said);
    const size_t constants = sizeof(double) * (version == 1 ? FEWEST_CONSTANTS : CONSTANTS);
    const size_t inputs = sizeof(double) * (version == 1 ? FEWEST_INPUTS : self->input_count);
    const size_t outputs = sizeof(double) * (version == 1 ? FEWEST_OUTPUTS : 2 * self->output_count);
    unsigned char payload[sizeof(double) * (CONSTANTS + MOST_CHANNELS) + LONGEST_STRING];
    answer got;

    memset(payload, 0, constants); /* The last constant of version 1 has no use. */
    memcpy(payload, self->numbers, version == 1 ? INPUT_COUNT * sizeof(double) : constants);
    memcpy(payload + constants, self->inputs, inputs);
    memcpy(payload + constants + inputs, self->text, letters);
    if (!version || !link_ask(self->held, (question){FRAME_HAWC2, payload, constants + inputs + letters, outputs}, &got, said))
        return -1;
    if (got.size != outputs)
        return got.flag < 0 ? -1 : link_refuse(self->held, "sent an answer of the wrong size", said) - 1;
    memcpy(self->outputs, got.data, got.size);
    return got.flag;
}

int hawc2_step(turbine *self, int replaced, reason *said)
{
    const route *to = find_route(1, said);
    if (replaced)
        link_free(self->held), self->held = NULL;
    if (!to || !to->call)
        return to ? forward(to, self, said) : -1;
    explain(said, "Python was interrupted.");
    if (replaced)
        to->call(CALL_HAWC2_END, (uintptr_t)self->numbers, 0, 0, (uintptr_t)said->text);
    return to->call(CALL_HAWC2_UPDATE, (uintptr_t)self->numbers, (uintptr_t)self->text, 0, (uintptr_t)said->text);
}
