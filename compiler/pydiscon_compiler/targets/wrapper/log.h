/* The controller's own log and its notes, as in pydiscon_bindings/session/log.py. */
#ifndef PYDISCON_LOG_H
#define PYDISCON_LOG_H

#include "../controller.h"
#include "../controller_hosts.h"
#include "stream.h"

enum { LINE_SIZE = REASON_SIZE };

typedef struct {
    int64_t rows_size, notes_size;
    double due; /* The time of the next row. */
} log_place;

typedef struct {
    stream rows, notes;
    double interval, due;
    int rows_per_write, rows_waiting;
    char is_kept[PYDISCON_LOG_COLUMNS];
    int64_t before_closing; /* The size of the notes without the closing one, or -1 if there is none. */
} log_file;

/* `from` is where a restart goes on, or NULL. */
int open_log(log_file *self, const char *stem, const log_place *from, const pydiscon_measurements *m, reason *why);
int log_step(log_file *self, pydiscon_controller *controller, const pydiscon_measurements *m, reason *why);
/* A closing note stands last, until another replaces it or a note shows that the run went on. */
int log_note(log_file *self, const char *line, int is_closing, reason *why);
int find_log_place(log_file *self, log_place *place, reason *why);
int rewind_log(log_file *self, const log_place *place, reason *why);
int close_log(log_file *self, reason *why);

/* As Python formats a number, whatever the locale. `format` takes one double. Returns the length. */
enum { NUMBER_SIZE = 330 };
size_t format_number(char text[NUMBER_SIZE], const char *format, double value);
/* Leave single blanks between the words, and none around them. */
void single_spaced(char *text);

#endif
