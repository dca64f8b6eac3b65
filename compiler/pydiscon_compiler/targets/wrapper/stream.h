/* A file that a run writes as it goes, as in pydiscon_bindings/session/stream.py. */
#ifndef PYDISCON_STREAM_H
#define PYDISCON_STREAM_H

#include <stdint.h>

#include "portable.h"
#include "reason.h"

typedef struct {
    FILE *file; /* NULL unless it is open. The other functions then do nothing. */
    char *buffer;
    int64_t size;
    char path[PATH_SIZE];
} stream;

/* A restart goes on from `resume_at` bytes, if the file has as many. Otherwise it begins afresh.
 * Up to `room` bytes wait for `flush_stream`, so that a killed run leaves whole rows. */
int open_stream(stream *self, const char *stem, const char *suffix, int64_t resume_at, size_t room, reason *why);
/* Whether a restart would go on with what an earlier run wrote. */
int can_go_on(const char *stem, const char *suffix, int64_t resume_at);
void put_bytes(stream *self, const void *bytes, size_t count);
void put_text(stream *self, const char *text);
int flush_stream(stream *self, reason *why);
int rewind_stream(stream *self, int64_t size, reason *why);
int close_stream(stream *self, reason *why);

#endif
