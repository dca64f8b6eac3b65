/* The numbers are written as they are in memory, since every target is little-endian. */
#include "recording.h"

#include <string.h>

#include "built.h"

/* `counts` is the sample that says how many values are present, or NULL for all. */
static int size_in(const port *each, const void *counts)
{
    double count = each->size;
    if (each->is_counted && counts)
        memcpy(&count, (const char *)counts + sizeof count * (size_t)(each->place + each->size), sizeof count);
    return count >= 0.0 && count <= each->size ? (int)count : each->size;
}

static void put_sizes(stream *file, const port *ports, const void *counts)
{
    const port *each;
    for (each = ports; each->name; each++) {
        char size[16] = "null";
        if (each->size)
            snprintf(size, sizeof size, "%d", size_in(each, counts));
        put_text(file, each == ports ? "{\"" : ", \""), put_text(file, each->name);
        put_text(file, "\": "), put_text(file, size);
    }
    put_text(file, "}");
}

static void put_escaped(stream *file, const char *text)
{
    for (; *text; text++) {
        char code[8];
        if ((unsigned char)*text >= ' ' && *text != '"' && *text != '\\')
            put_bytes(file, text, 1);
        else
            snprintf(code, sizeof code, "\\u%04x", (unsigned char)*text), put_text(file, code);
    }
}

int open_recording(recorder *self, const char *stem, int64_t resume_at, const char *parameters,
                   const pydiscon_measurements *m, reason *why)
{
    stream *file = &self->file;
    self->first = *m;
    if (!open_stream(file, stem, ".rec", resume_at, 2 * (sizeof *m + sizeof(pydiscon_commands)), why))
        return 0;
    if (file->size)
        return 1;
    put_text(file, "{\"kind\": \"pydiscon recording\", \"format\": 2, \"pydiscon\": \""), put_text(file, built.version);
    put_text(file, "\", \"parameters\": \""), put_escaped(file, parameters);
    put_text(file, "\", \"measurements\": "), put_sizes(file, built.inputs, m);
    put_text(file, ", \"commands\": "), put_sizes(file, built.outputs, NULL);
    put_text(file, ", \"state\": null}\n");
    return flush_stream(file, why);
}

static void put_values(stream *file, const port *each, const void *values, const void *counts)
{
    for (; each->name; each++)
        put_bytes(file, (const char *)values + sizeof(double) * (size_t)each->place,
                  sizeof(double) * (size_t)(each->size ? size_in(each, counts) : 1));
}

int record_step(recorder *self, const pydiscon_measurements *m, const pydiscon_commands *commands, reason *why)
{
    if (!self->file.file)
        return 1;
    put_values(&self->file, built.inputs, m, &self->first);
    if (commands)
        put_values(&self->file, built.outputs, commands, NULL);
    return flush_stream(&self->file, why);
}
