/* The Bladed-style entry point. It follows pydiscon_bindings/_entry.py and hosts/instance.py. */
#include <stdlib.h>
#include <string.h>

#include "portable.h"
#include "run.h"
#include "swap.h"

enum { FIRST = 0, LAST = -1, CHECKPOINT = -8, RESTART = -9, ROLL_BACK = -10, STORE = -11 };
enum { ROWS_PER_WRITE = 64, BUCKETS = 509 };
#define NO_MEMORY "there is no memory for the controller."
#define NO_FIRST_CALL "the first call must have status 0 in record 1."

typedef struct {
    char infile[PATH_SIZE], outname[PATH_SIZE];
} file_names;

/* A host allocates one swap array for each turbine, so its address tells the turbines apart.
 * The lock guards the first four members, which other turbines' calls read. */
typedef struct instance {
    const float *swap;
    struct instance *next;
    int is_stepping; /* A status above 0 needs nothing but a step. */
    file_names names;
    run flight;
    snapshot *stored, *restart;
    char restart_name[PATH_SIZE];
    reason failure; /* The first one. */
} instance;

static instance *instances[BUCKETS];

static instance **link_to(const float *swap)
{
    instance **link = &instances[(uintptr_t)swap % BUCKETS];
    while (*link && (*link)->swap != swap)
        link = &(*link)->next;
    return link;
}

static void enlist(instance *self, const float *swap)
{
    self->swap = swap, self->next = NULL;
    *link_to(swap) = self;
}

/* Count the turbines with this OUTNAME that are stepping, or, given `infile`, that have both names. */
static int count_named(const char *infile, const char *outname, instance **found)
{
    instance *each;
    int bucket, count = 0;
    for (bucket = 0; bucket < BUCKETS; bucket++)
        for (each = instances[bucket]; each; each = each->next)
            if (!strcmp(each->names.outname, outname) && (infile ? !strcmp(each->names.infile, infile) : each->is_stepping))
                count++, *found = each;
    return count;
}

/* Serve a host that passes a new array at each call, if the file names tell who is meant. */
static instance *follow_moved_array(const float *swap, const file_names *names)
{
    instance *self = NULL;
    lock();
    if (count_named(names->infile, names->outname, &self) == 1) {
        *link_to(self->swap) = self->next;
        enlist(self, swap);
    } else {
        self = NULL;
    }
    unlock();
    return self;
}

static void set_stepping(instance *self, int is_stepping, const file_names *names)
{
    lock();
    self->is_stepping = is_stepping;
    if (names)
        self->names = *names;
    unlock();
}

static instance *create(const float *swap)
{
    instance *self = calloc(1, sizeof *self);
    if (self) {
        make_run(&self->flight, ROWS_PER_WRITE);
        lock(), enlist(self, swap), unlock();
    }
    return self;
}

static int destroy(instance *self, reason *why)
{
    const int is_closed = close_run(&self->flight, why);
    lock(), *link_to(self->swap) = self->next, unlock();
    free(self->stored), free(self->restart), free(self);
    return is_closed;
}

/* Leave safe demands, for a host that carries on regardless. `said` becomes the first reason. */
static void fail(instance *self, float *swap, int has_feathered, reason *said)
{
    reason ignored;
    if (!self->failure.text[0]) {
        self->failure = *said;
        set_stepping(self, 0, NULL);
        close_run(&self->flight, &ignored);
    }
    if (!has_feathered) {
        pydiscon_fail(&self->flight.controller, said->text);
        pydiscon_bladed(&self->flight.controller, swap);
    }
    *said = self->failure;
}

static int finish(instance *self, float *swap, int notes, reason *said)
{
    const int flag = finish_step(&self->flight, notes, said);
    if (flag < 0)
        fail(self, swap, notes < 0, said);
    return flag;
}

/* Make ready for the first step, of a new run or of a restarted one. */
static int start(instance *self, const file_names *names, reason *why)
{
    static const char ending[] = ".SrvD";
    const size_t length = strlen(names->outname), cut = sizeof ending - 1;
    char root[PATH_SIZE];

    strcpy(root, names->outname);
    if (length >= cut && strcmp(root + length - cut, ending) == 0)
        root[length - cut] = '\0';
    set_stepping(self, 1, names);
    if (!prepare_run(&self->flight, names->infile, root, why) ||
        (self->restart && !resume_run(&self->flight, self->restart, self->restart_name, why)))
        return 0;
    free(self->restart), self->restart = NULL;
    return 1;
}

static int has_room(snapshot **saved, reason *why)
{
    return *saved || (*saved = malloc(sizeof **saved)) != NULL || explain(why, NO_MEMORY);
}

static int save_checkpoint(instance *self, const file_names *names, reason *said)
{
    snapshot *saved = NULL;
    instance *other;
    int sharing, is_saved;

    lock(), sharing = count_named(NULL, names->outname, &other), unlock();
    if (sharing > 1)
        return explain(said, "no state is saved, since the host gives several rotors one checkpoint file.") + 1;
    if (!self->is_stepping)
        return explain(said, "a checkpoint needs a step before it.") - 1;
    is_saved = has_room(&saved, said) && save_run(&self->flight, saved, said) &&
               write_checkpoint(names->infile, saved, said);
    free(saved);
    return is_saved - 1;
}

/* Take a status that is not a step's. Returns the flag. */
static int obey(instance *self, float status, const file_names *names, reason *said)
{
    if (status == RESTART) { /* The run's file is named only at the next call, so the state waits. */
        strcpy(self->restart_name, names->infile);
        return (has_room(&self->restart, said) && read_checkpoint(names->infile, self->restart, said)) - 1;
    }
    if (status == CHECKPOINT)
        return save_checkpoint(self, names, said);
    if (status != STORE && status != ROLL_BACK)
        return explain(said, "unknown status %g in record 1.", (double)status) - 1;
    if (self->restart)
        return 0; /* Nothing has moved since the checkpoint. */
    if (status == STORE)
        return (has_room(&self->stored, said) && save_run(&self->flight, self->stored, said)) - 1;
    if (!self->stored)
        return explain(said, "status -10 rolls back, but no status -11 has stored a state.") - 1;
    return roll_back(&self->flight, self->stored, said) - 1;
}

static int last_call(instance *self, reason *said)
{
    const int flag = self->is_stepping ? update_closing(&self->flight, said) : 0;
    return destroy(self, said) ? flag : -1;
}

static size_t offered_length(float length) { return length >= 1.0f && length <= 32768.0f ? (size_t)length : PATH_SIZE; }

static int other_call(instance *self, float *swap, const char *infile, const char *outname, reason *said)
{
    const float status = swap[STATUS];
    file_names names;
    int flag = -1;

    take_name(names.infile, infile, offered_length(swap[INFILE_LENGTH]));
    take_name(names.outname, outname, offered_length(swap[OUTNAME_LENGTH]));
    if (status == FIRST || status == RESTART) {
        if (self && !destroy(self, said))
            return -1;
        if ((self = create(swap)) == NULL)
            return explain(said, NO_MEMORY) - 1;
    }
    if (!self && (self = follow_moved_array(swap, &names)) == NULL)
        return status == LAST ? 0 : explain(said, NO_FIRST_CALL) - 1;
    if (status == LAST)
        return last_call(self, said);

    if (self->failure.text[0])
        *said = self->failure;
    else if (!(status == FIRST || status > 0.0f))
        flag = obey(self, status, &names, said);
    else if (self->is_stepping || start(self, &names, said))
        return finish(self, swap, pydiscon_bladed(&self->flight.controller, swap), said);
    if (flag < 0)
        fail(self, swap, 0, said);
    return flag;
}

EXPORT void DISCON(float *swap, int *flag, const char *infile, const char *outname, char *message)
{
    instance *self;
    reason said;

    lock(), self = *link_to(swap), unlock();
    if (self && self->is_stepping && swap[STATUS] > 0.0f) {
        const int notes = pydiscon_bladed(&self->flight.controller, swap);
        *flag = notes || !self->flight.is_quiet ? finish(self, swap, notes, &said) : 0;
    } else {
        *flag = other_call(self, swap, infile, outname, &said);
    }
    if (*flag)
        tell(swap, message, *flag, said.text);
}
