#include "options.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "built.h"
#include "paths.h"
#include "portable.h"

enum { FORMAT = 1, MOST_BYTES = 65536, LONGEST_NUMBER = 60 };
typedef enum { TOP, LOG, RECORD, EVENTS, TABLES } table;
typedef enum { VERSION, LOGS, INTERVAL, RECORDS, TIME, ACTION, FAULT, KEYS } key;

static const char *const headings[TABLES] = {"", "[log]", "[record]", "[[events]]"};
static const char *const allowed[TABLES] = {"format", "enabled, interval_s", "enabled", "time_s, action, fault"};
static const struct {
    table in;
    const char *name;
} keys[KEYS] = {{TOP, "format"},    {LOG, "enabled"},   {LOG, "interval_s"}, {RECORD, "enabled"},
                {EVENTS, "time_s"}, {EVENTS, "action"}, {EVENTS, "fault"}};

typedef struct {
    options *chosen;
    table in;
    int has_table[TABLES], has_key[KEYS];
    int is_foreign; /* The problem shows that this is no run file at all. */
    reason problem;
} reader;

/* Drop a byte order mark, and keep one byte of each UTF-16 unit: only comments need more than ASCII. */
static size_t to_ascii(char *text, size_t size)
{
    const int is_little = size >= 2 && !memcmp(text, "\xFF\xFE", 2), is_big = size >= 2 && !memcmp(text, "\xFE\xFF", 2);
    size_t from, to = 0;
    if (size >= 3 && !memcmp(text, "\xEF\xBB\xBF", 3))
        memset(text, ' ', 3);
    if (!is_little && !is_big)
        return size;
    for (from = 2; from + 1 < size; from += 2) {
        const char low = text[from + (size_t)is_big], high = text[from + (size_t)is_little];
        text[to++] = high || (low & 0x80) ? '?' : low;
    }
    return to;
}

static char *trimmed(char *text)
{
    size_t length = strlen(text += strspn(text, " \t"));
    while (length > 0 && strchr(" \t", text[length - 1]))
        text[--length] = '\0';
    return text;
}

static int skip_digits(const char **at)
{
    const size_t count = strspn(*at, "0123456789");
    *at += count;
    return count > 0;
}

static int take_seconds(reader *self, const char *name, const char *text, double *number)
{
    const char *at = text + (*text == '+');
    char local[LONGEST_NUMBER + 16];
    const size_t whole = strcspn(text, ".");
    int is_sound = strlen(text) <= LONGEST_NUMBER && skip_digits(&at);
    if (is_sound && *at == '.')
        at++, is_sound = skip_digits(&at);
    if (is_sound && (*at == 'e' || *at == 'E'))
        at += 1 + (at[1] == '+' || at[1] == '-'), is_sound = skip_digits(&at);
    if (is_sound && !*at) {
        /* The host's locale may expect a decimal comma. */
        snprintf(local, sizeof local, "%.*s%.8s%s", (int)whole, text, text[whole] ? localeconv()->decimal_point : "",
                 text + whole + (text[whole] != '\0'));
        if ((*number = strtod(local, NULL)) <= 1e300)
            return 1;
    }
    return explain(&self->problem, "%s = %.80s is not allowed: it must be a number, at least 0, such as 12.5.", name, text);
}

static int take_switch(reader *self, const char *text, int *is_on)
{
    *is_on = strcmp(text, "true") == 0;
    return *is_on || strcmp(text, "false") == 0 ||
           explain(&self->problem, "enabled = %.80s is not allowed: it must be true or false.", text);
}

static int take_word(reader *self, const char *name, const char *text, const char *const *words, int *index)
{
    const size_t length = strlen(text);
    const int is_quoted = length >= 2 && strchr("\"'", text[0]) && text[length - 1] == text[0];
    char listed[256] = "";
    for (*index = 0; words[*index]; ++*index) {
        const size_t used = strlen(listed);
        if (is_quoted && strlen(words[*index]) == length - 2 && memcmp(text + 1, words[*index], length - 2) == 0)
            return 1;
        snprintf(listed + used, sizeof listed - used, "%s\"%s\"", used ? ", " : "", words[*index]);
    }
    return explain(&self->problem, "%s = %.80s is not allowed: it must be one of %s.", name, text, listed);
}

static int take_value(reader *self, key which, const char *text)
{
    options *chosen = self->chosen;
    event *last = chosen->events + (chosen->event_count ? chosen->event_count - 1 : 0);
    const char *name = keys[which].name;
    switch (which) {
    case LOGS: return take_switch(self, text, &chosen->logs);
    case RECORDS: return take_switch(self, text, &chosen->records);
    case INTERVAL: return take_seconds(self, name, text, &chosen->log_interval_s);
    case TIME: return take_seconds(self, name, text, &last->time_s);
    case ACTION: return take_word(self, name, text, built.actions, &last->action);
    case FAULT: return take_word(self, name, text, built.faults, &last->fault);
    default:
        return (text[0] == '0' + FORMAT && !text[1]) ||
               explain(&self->problem, "format = %.80s is not allowed: this library reads %d.", text, FORMAT);
    }
}

static int end_table(reader *self)
{
    const event *last;
    if (self->in != EVENTS)
        return 1;
    last = self->chosen->events + self->chosen->event_count - 1;
    if (!self->has_key[TIME] || !self->has_key[ACTION])
        return explain(&self->problem, "[[events]] number %d lacks the key '%s'.", self->chosen->event_count,
                       keys[self->has_key[TIME] ? ACTION : TIME].name);
    if (last->fault && strcmp(built.actions[last->action], "park_with_fault") != 0)
        return explain(&self->problem, "[[events]] number %d: fault is for action = \"park_with_fault\", not \"%s\".",
                       self->chosen->event_count, built.actions[last->action]);
    return 1;
}

static int begin_table(reader *self, char *line)
{
    char *from, *to = line;
    for (from = line; *from; from++) /* TOML allows blanks inside the brackets. */
        if (!strchr(" \t", *from) || !(strchr("[]", to[-1]) || from[strspn(from, " \t")] == ']'))
            *to++ = *from;
    *to = '\0';
    if (!end_table(self))
        return 0;
    for (self->in = LOG; self->in < TABLES && strcmp(line, headings[self->in]) != 0;)
        self->in++;
    if ((self->is_foreign = self->in == TABLES) != 0)
        return explain(&self->problem, "%.80s cannot be obeyed.", line);
    if (self->has_table[self->in]++ && self->in != EVENTS)
        return explain(&self->problem, "%s comes twice.", line);
    if (self->in == EVENTS && self->chosen->event_count == MOST_EVENTS)
        return explain(&self->problem, "there are too many events. The limit is %d.", MOST_EVENTS);
    self->chosen->event_count += self->in == EVENTS;
    memset(self->has_key, 0, sizeof self->has_key);
    return 1;
}

static int take_line(reader *self, char *line)
{
    char *equals;
    key which;
    line[strcspn(line, "#")] = '\0';
    line = trimmed(line);
    if (!*line || *line == '[')
        return !*line || begin_table(self, line);
    self->is_foreign = self->in == TOP;
    if ((equals = strchr(line, '=')) == NULL)
        return explain(&self->problem, "this is neither a [table] nor a key = value.");
    *equals = '\0';
    line = trimmed(line);
    for (which = VERSION; which < KEYS; which++)
        if (keys[which].in == self->in && strcmp(line, keys[which].name) == 0) {
            self->is_foreign = 0;
            if (self->has_key[which]++)
                return explain(&self->problem, "the key '%s' comes twice.", line);
            return take_value(self, which, trimmed(equals + 1));
        }
    return explain(&self->problem, "unknown key '%.80s'. Allowed: %s.", line, allowed[self->in]);
}

/* Returns 0 if all is well, or else the number of the line where it is not. */
static int take_lines(reader *self, char *text)
{
    int number;
    for (number = 1; *text; number++) {
        char *end = text + strcspn(text, "\r\n"), *next = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
        *end = '\0';
        if (!take_line(self, text))
            return number;
        text = next;
    }
    return end_table(self) ? 0 : number - 1;
}

static int refuse(const char *path, const char *place, const reader *self, reason *why)
{
    const char *own = built.sources[0].name;
    if (!self->is_foreign)
        return explain(why, "%.1000s%s: %.500s", path, place, self->problem.text);
    if (strcmp(last_part(path), own) == 0)
        return explain(why, "%.1000s has changed since this library was built from it. Build it again, or name "
                       "\"unused\" as the parameter file to run it as it was built.", path);
    return explain(why, "%.1000s%s: %.200s This library has the parameters of %.255s built in. As its parameter "
                   "file, name \"unused\", or a file that has only [log], [record] and [[events]].",
                   path, place, self->problem.text, own);
}

int read_run_file(const char *path, options *chosen, reason *why)
{
    FILE *file = open_file(path, "rb");
    char *text = file ? malloc(MOST_BYTES + 2) : NULL, place[32] = "";
    size_t size = text ? fread(text, 1, MOST_BYTES + 1, file) : 0;
    const int error = !text || ferror(file) ? errno : 0;
    reader self = {0};
    int line, is_sound = 0;

    self.chosen = chosen;
    if (file)
        fclose(file);
    if (!text || error) {
        explain(&self.problem, "cannot be read (%s).", strerror(error));
    } else if (size > MOST_BYTES) {
        self.is_foreign = !explain(&self.problem, "too large. The limit is %d bytes.", MOST_BYTES);
    } else if (text[size = to_ascii(text, size)] = '\0', strlen(text) < size) {
        self.is_foreign = !explain(&self.problem, "this is not a text file.");
    } else if ((line = take_lines(&self, text)) != 0) {
        snprintf(place, sizeof place, ", line %d", line);
    } else {
        is_sound = 1;
    }
    free(text);
    return is_sound || refuse(path, place, &self, why);
}
