#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64
#include "stream.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <io.h>
static int64_t size_of(FILE *file) { return _filelengthi64(_fileno(file)); }
static int cut(FILE *file, int64_t size) { return _chsize_s(_fileno(file), size) == 0; }
#else
#include <unistd.h>
static int64_t size_of(FILE *file) { return lseek(fileno(file), 0, SEEK_END); }
static int cut(FILE *file, int64_t size) { return ftruncate(fileno(file), size) == 0; }
#endif

static int refuse(const stream *self, reason *why)
{
    return explain(why, "%.1500s: cannot be written (%s).", self->path, strerror(errno));
}

int open_stream(stream *self, const char *stem, const char *suffix, int64_t resume_at, size_t room, reason *why)
{
    if (snprintf(self->path, PATH_SIZE, "%s%s", stem, suffix) >= PATH_SIZE)
        return errno = ENAMETOOLONG, refuse(self, why);
    if ((self->file = open_file(self->path, "ab")) == NULL || (self->buffer = malloc(room)) == NULL)
        return refuse(self, why);
    setvbuf(self->file, self->buffer, _IOFBF, room);
    return rewind_stream(self, resume_at <= size_of(self->file) ? resume_at : 0, why);
}

int can_go_on(const char *stem, const char *suffix, int64_t resume_at)
{
    char path[PATH_SIZE];
    FILE *file = snprintf(path, PATH_SIZE, "%s%s", stem, suffix) < PATH_SIZE ? open_file(path, "rb") : NULL;
    const int can = file && resume_at > 0 && resume_at <= size_of(file);
    if (file)
        fclose(file);
    return can;
}

void put_bytes(stream *self, const void *bytes, size_t count)
{
    if (self->file)
        self->size += (int64_t)fwrite(bytes, 1, count, self->file);
}

void put_text(stream *self, const char *text) { put_bytes(self, text, strlen(text)); }

int flush_stream(stream *self, reason *why)
{
    return !self->file || (fflush(self->file) == 0 && !ferror(self->file)) || refuse(self, why);
}

int rewind_stream(stream *self, int64_t size, reason *why)
{
    self->size = size;
    return flush_stream(self, why) && (!self->file || cut(self->file, size) || refuse(self, why));
}

int close_stream(stream *self, reason *why)
{
    const int is_whole = flush_stream(self, why);
    if (self->file)
        fclose(self->file);
    free(self->buffer);
    self->file = NULL, self->buffer = NULL;
    return is_whole;
}
