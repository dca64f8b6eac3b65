#include "log.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "built.h"

enum { LONGEST_VALUE = 16 }; /* A tab, and a number as %.7g gives it. */

size_t format_number(char text[NUMBER_SIZE], const char *format, double value)
{
    const char *from;
    size_t length = 0;
    if (!(fabs(value) <= DBL_MAX))
        return strlen(strcpy(text, value > 0.0 ? "inf" : value < 0.0 ? "-inf" : "nan"));
    snprintf(text, NUMBER_SIZE, format, value);
    for (from = text; *from; from++) {
        if ((*from >= '0' && *from <= '9') || *from == '-' || *from == '+' || *from == 'e')
            text[length++] = *from;
        else if (text[length - 1] != '.') /* A locale's decimal point may have several bytes. */
            text[length++] = '.';
    }
    text[length] = '\0';
    return length;
}

void single_spaced(char *text)
{
    const char *from;
    char *to = text;
    for (from = text; *from; from++) {
        if (!strchr(" \t\n\r\v\f", *from))
            *to++ = *from;
        else if (to > text && to[-1] != ' ')
            *to++ = ' ';
    }
    *(to > text && to[-1] == ' ' ? to - 1 : to) = '\0';
}

/* OpenFAST puts the names on the seventh line, and some readers count on it. */
static void put_header(log_file *self)
{
    const char *const parts[] = {"\npydiscon ", built.version, " controller log, format 1\n", built.legend,
                                 "\nbuild ",    built.identity, "\n\n\n"};
    size_t n;
    for (n = 0; n < sizeof parts / sizeof *parts; n++)
        put_text(&self->rows, parts[n]);
    for (n = 0; n < PYDISCON_LOG_COLUMNS; n++)
        if (self->is_kept[n])
            put_text(&self->rows, n ? "\t" : ""), put_text(&self->rows, built.columns[n].name);
    for (n = 0; n < PYDISCON_LOG_COLUMNS; n++)
        if (self->is_kept[n])
            put_text(&self->rows, n ? ")\t(" : "\n("), put_text(&self->rows, built.columns[n].unit);
    put_text(&self->rows, ")\n");
}

int open_log(log_file *self, const char *stem, const log_place *from, const pydiscon_measurements *m, reason *why)
{
    const size_t room = (size_t)self->rows_per_write * (NUMBER_SIZE + LONGEST_VALUE * PYDISCON_LOG_COLUMNS);
    double values[sizeof *m / sizeof(double)];
    size_t n;

    memcpy(values, m, sizeof values);
    for (n = 0; n < PYDISCON_LOG_COLUMNS; n++)
        self->is_kept[n] = built.columns[n].count_place < 0 || built.columns[n].part < values[built.columns[n].count_place];
    self->due = from ? from->due : -HUGE_VAL, self->before_closing = -1;
    if (!open_stream(&self->rows, stem, ".out", from ? from->rows_size : 0, room, why) ||
        !open_stream(&self->notes, stem, ".txt", from ? from->notes_size : 0, 2 * LINE_SIZE, why))
        return 0;
    if (!self->rows.size)
        put_header(self);
    return flush_stream(&self->rows, why);
}

int log_step(log_file *self, pydiscon_controller *controller, const pydiscon_measurements *m, reason *why)
{
    double row[PYDISCON_LOG_COLUMNS];
    char line[2 * NUMBER_SIZE + LONGEST_VALUE * PYDISCON_LOG_COLUMNS];
    size_t used, n;

    if (!self->rows.file || m->time + 0.5 * m->dt < self->due)
        return 1;
    self->due = m->time + self->interval;
    pydiscon_log_row(controller, row);
    if (pydiscon_failure(controller)[0])
        return explain(why, "%s", pydiscon_failure(controller));
    used = format_number(line, "%.6f", row[0]);
    for (n = 1; n < PYDISCON_LOG_COLUMNS; n++)
        if (self->is_kept[n])
            line[used++] = '\t', used += format_number(line + used, "%.7g", row[n]);
    line[used++] = '\n';
    put_bytes(&self->rows, line, used);
    self->rows_waiting = (self->rows_waiting + 1) % self->rows_per_write;
    return self->rows_waiting || flush_stream(&self->rows, why);
}

int log_note(log_file *self, const char *line, int is_closing, reason *why)
{
    char spaced[LINE_SIZE];
    if (!self->notes.file)
        return 1;
    if (self->before_closing >= 0 && !rewind_stream(&self->notes, self->before_closing, why))
        return 0;
    self->before_closing = is_closing ? self->notes.size : -1;
    snprintf(spaced, sizeof spaced, "%s", line);
    single_spaced(spaced);
    if (spaced[0])
        put_text(&self->notes, spaced), put_text(&self->notes, "\n");
    return flush_stream(&self->notes, why);
}

int find_log_place(log_file *self, log_place *place, reason *why)
{
    place->rows_size = self->rows.size, place->notes_size = self->notes.size;
    place->due = self->rows.file ? self->due : -HUGE_VAL;
    return flush_stream(&self->rows, why);
}

int rewind_log(log_file *self, const log_place *place, reason *why)
{
    self->due = place->due;
    return rewind_stream(&self->rows, place->rows_size, why) && rewind_stream(&self->notes, place->notes_size, why);
}

int close_log(log_file *self, reason *why)
{
    const int has_rows = close_stream(&self->rows, why);
    return close_stream(&self->notes, why) && has_rows;
}
