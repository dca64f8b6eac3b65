#include "run.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "built.h"
#include "crc.h"
#include "options.h"
#include "paths.h"
#include "sources.h"

static run *writing;

/* Fortran pads with blanks, and Windows has code pages. */
void take_name(char *name, const char *given, size_t limit)
{
    size_t length = 0;
    while (given && limit > 0 && *given && strchr(" \t\r\n", *given))
        given++, limit--;
    for (; given && length < limit && length < PATH_SIZE - 1 && given[length]; length++)
        name[length] = given[length];
    while (length > 0 && strchr(" \t\r\n", name[length - 1]))
        length--;
    name[length] = '\0';
    from_hosts_code_page(name);
}

void make_run(run *self, int rows_per_write)
{
    pydiscon_start(&self->controller);
    self->log.rows_per_write = rows_per_write;
}

/* OpenFAST puts its deck's folder in front of any name, even an empty one. */
static int names_no_file(const char *infile)
{
    const char *name = last_part(infile), *word = "unused";
    size_t n = 0;
    while (word[n] && tolower((unsigned char)name[n]) == word[n])
        n++;
    return !name[0] || (!word[n] && !name[n]);
}

/* Find the parameter file near the library, and see whether it or another source has changed. */
static void look_for_sources(run *self, const char *infile)
{
    const char *const ways[] = {".", built.home};
    char folder[PATH_SIZE], path[PATH_SIZE], found[PATH_SIZE], named[PATH_SIZE];
    size_t n;
    for (n = 0; n < 2 && own_folder()[0] && ways[n][0] && !self->parameters[0]; n++) {
        if (!join(own_folder(), ways[n], folder) || !join(folder, built.sources[0].name, path) ||
            !whole_path(path, found) || compare_source(built.sources, found) == OUT_OF_REACH)
            continue;
        if (whole_path(infile, named) && strcmp(named, found) == 0)
            continue; /* It is a run file of the same name. */
        strcpy(self->parameters, found);
        has_changed_source(folder, &self->remark);
    }
}

static int choose(run *self, const char *infile, options *chosen, reason *why)
{
    const int is_named = !names_no_file(infile);
    const condition found = is_named ? compare_source(built.sources, infile) : OUT_OF_REACH;
    const int is_missing = is_named && found == OUT_OF_REACH && (errno == ENOENT || errno == ENOTDIR);
    char folder[PATH_SIZE];

    if (found == AS_BUILT && whole_path(infile, self->parameters) && folder_of(infile, folder)) {
        has_changed_source(folder, &self->remark);
        return 1;
    }
    if (is_named && !is_missing && !read_run_file(infile, chosen, why))
        return 0;
    look_for_sources(self, infile);
    if (is_missing && strcmp(last_part(infile), built.sources[0].name) != 0) {
        const reason stale = self->remark;
        explain(&self->remark, "%.800s does not exist, so the library runs as it was built, with no other events. "
                "Name \"unused\" if you mean that%s%.900s", infile, stale.text[0] ? ". Also, " : "", stale.text);
    }
    return 1;
}

int prepare_run(run *self, const char *infile, const char *root, reason *why)
{
    options chosen = {0};
    const event *each;
    char *dot;

    chosen.logs = built.logs, chosen.records = built.records, chosen.log_interval_s = built.log_interval_s;
    if (is_pipe(infile))
        return explain(why, "%.1500s: this is a pipe, not a file.", infile);
    if (!choose(self, infile, &chosen, why))
        return 0;
    for (each = chosen.events; each < chosen.events + chosen.event_count; each++)
        if (pydiscon_script(&self->controller, each->time_s, each->action, each->fault) != 0)
            return explain(why, "%.1500s: this controller has no supervisor, so [[events]] would not happen.", infile);
    self->events_crc = add_to_crc(0, chosen.events, (size_t)chosen.event_count * sizeof *each);
    self->logs = chosen.logs, self->records = chosen.records, self->log.interval = chosen.log_interval_s;
    strcpy(self->root, root);
    snprintf(self->stem, PATH_SIZE, "%s", root[0] ? root : names_no_file(infile) ? built.sources[0].name : infile);
    if (!root[0] && (dot = strrchr(self->stem, '.')) != NULL && dot > last_part(self->stem))
        *dot = '\0';
    return 1;
}

int resume_run(run *self, const snapshot *saved, const char *name, reason *why)
{
    if (saved->events_crc != self->events_crc)
        return explain(why, "%.1500s is not a checkpoint of this run: [[events]] was different when it was made.", name);
    self->controller = saved->controller;
    self->is_restart = 1, self->log_from = saved->log, self->recording_from = saved->recording_size;
    return 1;
}

/* Make the stem `<root>.pydiscon`, numbered if another turbine of this process has that name. */
static int claim_stem(run *self, char *folder, reason *why)
{
    char given[PATH_SIZE], root[PATH_SIZE], number[16] = "";
    const run *other;
    int count = 1, fits;

    errno = ENAMETOOLONG;
    if (!folder_of(self->stem, given) || !whole_path(given, folder) || !join(folder, last_part(self->stem), root))
        return explain(why, "%.1500s.pydiscon.%s: cannot be written (%s).", self->stem, self->logs ? "out" : "rec",
                       strerror(errno));
    lock();
    do {
        fits = snprintf(self->stem, PATH_SIZE, "%s.pydiscon%s", root, number) < PATH_SIZE;
        for (other = writing; other && strcmp(other->stem, self->stem) != 0;)
            other = other->next;
        snprintf(number, sizeof number, "%d", ++count);
    } while (other && fits);
    self->next = writing, writing = self;
    unlock();
    return fits || explain(why, "%.1500s: this path is too long.", root);
}

static int open_files(run *self, const pydiscon_measurements *m, reason *why)
{
    char folder[PATH_SIZE], name[PATH_SIZE];
    if (!self->logs && !self->records)
        return 1;
    if (!claim_stem(self, folder, why) ||
        (self->logs && !open_log(&self->log, self->stem, self->is_restart ? &self->log_from : NULL, m, why)))
        return 0;
    if (!self->parameters[0] || !relative_path(self->parameters, folder, name))
        snprintf(name, sizeof name, "%s", built.sources[0].name);
    if (self->records && self->is_restart && !can_go_on(self->stem, ".rec", self->recording_from)) {
        /* A recording that begins in mid-run needs the state in Python's form. */
        const reason before = self->remark;
        explain(&self->remark, "%.1800s%sno recording is made, since a built library cannot begin one at a restart",
                before.text, before.text[0] ? ". Also, " : "");
        return 1;
    }
    return !self->records || open_recording(&self->recording, self->stem, self->recording_from, name, m, why);
}

static void drop_full_stops(char *text)
{
    size_t length = strlen(text);
    while (length > 0 && text[length - 1] == '.')
        text[--length] = '\0';
}

/* Log a note, and add it to the message. */
static int say(run *self, double time, char *note, reason *said)
{
    const size_t used = strlen(said->text);
    char number[NUMBER_SIZE];
    reason line;
    format_number(number, "%.2f", time);
    drop_full_stops(note);
    explain(&line, "at %s s, %s.", number, note);
    if (snprintf(said->text + used, REASON_SIZE - used, "%s%s", used ? " " : "", line.text) >= (int)(REASON_SIZE - used))
        strcpy(said->text + REASON_SIZE - sizeof "...", "...");
    return log_note(&self->log, line.text, 0, said);
}

int finish_step(run *self, int notes, reason *said)
{
    pydiscon_measurements m;
    pydiscon_commands commands;
    char note[PYDISCON_TEXT];
    int n;

    pydiscon_last(&self->controller, &m, &commands);
    if (notes < 0) {
        record_step(&self->recording, &m, NULL, said);
        return explain(said, "%s", pydiscon_failure(&self->controller)) - 1;
    }
    if (!self->has_begun && !open_files(self, &m, said))
        return -1;
    self->has_begun = 1, self->is_quiet = !self->logs && !self->records;
    if (!record_step(&self->recording, &m, &commands, said) || !log_step(&self->log, &self->controller, &m, said))
        return -1;
    said->text[0] = '\0';
    if (self->remark.text[0] && !say(self, m.time, self->remark.text, said))
        return -1;
    self->remark.text[0] = '\0';
    for (n = 0; n < notes; n++) {
        pydiscon_note(&self->controller, n, note);
        if (!say(self, m.time, note, said))
            return -1;
    }
    return said->text[0] != '\0';
}

int update_closing(run *self, reason *said)
{
    const char *name = last_part(self->root);
    char note[PYDISCON_TEXT + 1];
    int is_new;

    pydiscon_closing_note(&self->controller, note);
    is_new = strcmp(note, self->closing) != 0;
    if (!is_new && (!note[0] || !self->log.notes.file || self->log.before_closing >= 0))
        return 0;
    strcpy(self->closing, note);
    if (note[0])
        single_spaced(note), drop_full_stops(note), strcat(note, ".");
    if (!log_note(&self->log, note, 1, said))
        return -1;
    if (note[0] && name[0])
        explain(said, "%.500s: %s", name, note);
    else
        explain(said, "%s", note);
    return is_new;
}

int save_run(run *self, snapshot *saved, reason *why)
{
    memset(saved, 0, sizeof *saved);
    memcpy(&saved->controller, &self->controller, sizeof self->controller);
    saved->recording_size = self->recording.file.size, saved->events_crc = self->events_crc;
    return find_log_place(&self->log, &saved->log, why);
}

int roll_back(run *self, const snapshot *saved, reason *why)
{
    self->controller = saved->controller;
    return rewind_log(&self->log, &saved->log, why) && rewind_stream(&self->recording.file, saved->recording_size, why);
}

int close_run(run *self, reason *why)
{
    const int has_recording = close_stream(&self->recording.file, why), has_log = close_log(&self->log, why);
    run **link = &writing;
    lock();
    while (*link && *link != self)
        link = &(*link)->next;
    if (*link)
        *link = self->next;
    unlock();
    return has_recording && has_log;
}
