/* Carries DISCON calls to a controller in another process, with a connection for each turbine.
 * Checkpoint files stay on the host's side: only their contents travel. */
#include "remote.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "link.h"
#include "portable.h"
#include "swap.h"
#include "system.h"
#include "version1.h"
#include "version2.h"

#define LARGEST_STATE (1u << 24)

typedef struct turbine {
    const float *swap;
    const route *to;
    connection *link;
    unsigned char *wanted;
    int steps;
    struct turbine *next;
} turbine;

static turbine *turbines;

/* A host may pass a new array at each call, which can be followed only if there is one turbine. */
static turbine *find_turbine(const float *swap, int is_new, int take_out)
{
    turbine **at, *found;
    lock();
    for (at = &turbines; *at && (*at)->swap != swap; at = &(*at)->next)
        continue;
    if (!*at && !is_new && turbines && !turbines->next)
        at = &turbines;
    if (!*at && is_new)
        *at = calloc(1, sizeof **at);
    if ((found = *at) != NULL) {
        found->swap = swap;
        if (take_out)
            *at = found->next;
    }
    unlock();
    return found;
}

/* Copy a name of at most the given length, without Fortran's blanks. Returns its length. */
static size_t take_name(char *to, const char *name, float length)
{
    const size_t most = length >= 1.0f && length < (float)PATH_SIZE ? (size_t)length : PATH_SIZE - 1;
    size_t size = 0;
    while (name && size < most && name[size])
        size++;
    while (size && name[size - 1] == ' ')
        size--;
    if (size)
        memcpy(to, name, size);
    to[size] = '\0';
    return size;
}

/* Send the host's records with a question, and take the answer's records back. Returns the fail flag. */
static int ask(turbine *self, float *swap, question asked, answer *got, reason *said)
{
    const int version = link_open(self->link, said);
    const size_t shown = shown_length(swap), reach = shown > self->to->records ? shown : self->to->records;
    if (!version || !(version == 1 ? ask_version1(self->link, swap, asked, got, said)
                                   : ask_version2(self->link, &self->wanted, swap, reach, asked, got, said)))
        return -1;
    return got->flag < 0 ? -1 : got->flag > 0;
}

static int step(turbine *self, float *swap, const char *infile, const char *outname, reason *said)
{
    char names[2 * PATH_SIZE];
    size_t size = 0;
    answer got;
    if (!self->steps) { /* The names matter only until the parameter file has been read. */
        size = take_name(names, infile, swap[INFILE_LENGTH]) + 1;
        size += take_name(names + size, outname, swap[OUTNAME_LENGTH]);
        self->steps = swap[STATUS] >= 0.0f;
    }
    return ask(self, swap, (question){FRAME_DISCON, names, size, 0}, &got, said);
}

static int checkpoint(turbine *self, float *swap, const char *path, reason *said)
{
    char partial[PATH_SIZE + 8];
    FILE *file;
    answer got;
    const int flag = ask(self, swap, (question){FRAME_CHECKPOINT, "", 0, LARGEST_STATE}, &got, said);
    if (flag < 0)
        return -1;
    snprintf(partial, sizeof partial, "%s.partial", path);
    if ((file = open_file(partial, "wb")) != NULL)
        fwrite(got.data, 1, got.size, file);
    if (file && commit_file(file, partial, path))
        return flag;
    return explain(said, "%.1500s: the checkpoint cannot be written (%s).", path, strerror(errno)) - 1;
}

static int restart(turbine *self, float *swap, const char *path, reason *said)
{
    FILE *file = open_file(path, "rb");
    char *state = file ? malloc(LARGEST_STATE) : NULL;
    const size_t size = state ? fread(state, 1, LARGEST_STATE, file) : 0;
    int flag = -1;
    answer got;
    if (!state || ferror(file))
        explain(said, "%.1500s: the checkpoint cannot be read (%s).", path, strerror(errno));
    else
        flag = ask(self, swap, (question){FRAME_RESTART, state, size, 0}, &got, said);
    if (file)
        fclose(file);
    free(state);
    return flag;
}

static void hang_up(turbine *self)
{
    link_free(self->link);
    free(self->wanted);
    self->link = NULL, self->wanted = NULL, self->steps = 0;
}

int forward_discon(const route *to, float *swap, const char *infile, const char *outname, reason *said)
{
    const float status = swap[STATUS];
    const int is_new = status == 0.0f || status == -9.0f, is_last = status == -1.0f;
    turbine *self = find_turbine(swap, is_new, is_last);
    char path[PATH_SIZE];
    int flag;

    if (!self)
        return is_last ? 0 : explain(said, "the first call must have status 0 in record 1.") - 1;
    if (is_new) {
        hang_up(self);
        self->to = to, self->link = link_new(&to->peer);
    }
    if (status == -8.0f || status == -9.0f) {
        take_name(path, infile, swap[INFILE_LENGTH]);
        from_hosts_code_page(path);
        return is_new ? restart(self, swap, path, said) : checkpoint(self, swap, path, said);
    }
    flag = step(self, swap, infile, outname, said);
    if (is_last) {
        hang_up(self);
        free(self);
    }
    return flag;
}
