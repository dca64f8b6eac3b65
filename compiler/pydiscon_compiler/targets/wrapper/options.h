/* What a run may choose for itself, and the run file: a strict subset of the parameter file's TOML. */
#ifndef PYDISCON_OPTIONS_H
#define PYDISCON_OPTIONS_H

#include "reason.h"

enum { MOST_EVENTS = 32 };

typedef struct {
    double time_s;
    int action, fault;
} event;

typedef struct {
    int logs, records;
    double log_interval_s;
    int event_count;
    event events[MOST_EVENTS];
} options;

/* Add the file's events, and let its other keys replace those in `chosen`. */
int read_run_file(const char *path, options *chosen, reason *why);

#endif
