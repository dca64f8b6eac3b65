/* Carries DISCON calls to a controller in another process, with a connection for each turbine.
 * Checkpoint files stay on the host's side: only their contents travel. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "system.h"

/* Indices into the swap array: the Bladed record number, less one. */
enum { STATUS = 0, INFILE_LENGTH = 49, OUTNAME_LENGTH = 50, PLATFORM_START = 65, SWAP_LENGTH = 128 };
/* A frame has records 1 to 84, 129, 1001 to 1018 and 2801 to 2850. These are the places in it. */
enum { AT_LENGTH = 84, AT_PLATFORM = 85, AT_STC = 103, RECORDS = 153, PLATFORM = 1000, STC = 2800 };

typedef struct turbine {
    const float *swap;
    connection *link;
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

/* A server may set demands, and nothing else: not the status, and not the sizes that we trust. */
static void take_demands(float *swap, const float *records, int has_stc)
{
    static const int demands[] = {35, 36, 41, 42, 43, 44, 45, 46, 47, 48, 55, 56, 65};
    static const int forces[] = {15, 16, 35, 36, 40, 41}; /* group 1, and group 2 in both layouts */
    size_t i;
    for (i = 0; i < sizeof demands / sizeof *demands; i++)
        swap[demands[i] - 1] = records[demands[i] - 1];
    for (i = 0; has_stc && i < sizeof forces / sizeof *forces; i++)
        swap[STC + forces[i]] = records[AT_STC + forces[i]];
}

static int step(turbine *self, float *swap, const char *infile, const char *outname, reason *said)
{
    const int has_platform = swap[PLATFORM_START] == (float)(PLATFORM + 1);
    const int has_stc = has_platform && swap[SWAP_LENGTH] >= (float)(STC + RECORDS - AT_STC);
    struct {
        float records[RECORDS];
        char names[2 * PATH_SIZE];
    } frame;
    size_t names = 0;
    answer got;

    memset(frame.records, 0, sizeof frame.records);
    memcpy(frame.records, swap, AT_LENGTH * sizeof *swap);
    if (has_platform) {
        frame.records[AT_LENGTH] = swap[SWAP_LENGTH];
        memcpy(frame.records + AT_PLATFORM, swap + PLATFORM, (AT_STC - AT_PLATFORM) * sizeof *swap);
    }
    if (has_stc)
        memcpy(frame.records + AT_STC, swap + STC, (RECORDS - AT_STC) * sizeof *swap);
    if (!self->steps) { /* The names matter only until the parameter file has been read. */
        names = take_name(frame.names, infile, swap[INFILE_LENGTH]) + 1;
        names += take_name(frame.names + names, outname, swap[OUTNAME_LENGTH]);
        self->steps = swap[STATUS] >= 0.0f;
    }
    if (!link_ask(self->link, FRAME_DISCON, &frame, sizeof frame.records + names, sizeof frame.records, &got, said))
        return -1;
    if (got.size != sizeof frame.records)
        return got.flag < 0 ? -1 : explain(said, "the server's answer has the wrong size.") - 1;
    memcpy(frame.records, got.data, got.size);
    take_demands(swap, frame.records, has_stc);
    return got.flag;
}

static int checkpoint(turbine *self, const char *path, reason *said)
{
    char partial[PATH_SIZE + 8];
    FILE *file;
    answer got;
    if (!link_ask(self->link, FRAME_CHECKPOINT, "", 0, LARGEST_STATE, &got, said) || got.flag < 0)
        return -1;
    snprintf(partial, sizeof partial, "%s.partial", path);
    if ((file = open_file(partial, "wb")) != NULL)
        fwrite(got.data, 1, got.size, file);
    if (file && commit_file(file, partial, path))
        return got.flag;
    return explain(said, "%.1500s: the checkpoint cannot be written (%s).", path, strerror(errno)) - 1;
}

static int restart(turbine *self, const char *path, reason *said)
{
    FILE *file = open_file(path, "rb");
    char *state = file ? malloc(LARGEST_STATE) : NULL;
    const size_t size = state ? fread(state, 1, LARGEST_STATE, file) : 0;
    answer got = {-1, NULL, 0};
    if (!state || ferror(file))
        explain(said, "%.1500s: the checkpoint cannot be read (%s).", path, strerror(errno));
    else if (!link_ask(self->link, FRAME_RESTART, state, size, 0, &got, said))
        got.flag = -1;
    if (file)
        fclose(file);
    free(state);
    return got.flag;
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
        link_free(self->link);
        self->link = link_new(to), self->steps = 0;
    }
    if (status == -8.0f || status == -9.0f) {
        take_name(path, infile, swap[INFILE_LENGTH]);
        from_hosts_code_page(path);
        return is_new ? restart(self, path, said) : checkpoint(self, path, said);
    }
    flag = step(self, swap, infile, outname, said);
    if (is_last) {
        link_free(self->link);
        free(self);
    }
    return flag;
}
