/* One turbine's controller with its log and recording, whatever the host.
 * It follows pydiscon_bindings/session/run.py. */
#ifndef PYDISCON_RUN_H
#define PYDISCON_RUN_H

#include "checkpoint.h"
#include "log.h"
#include "recording.h"

typedef struct run {
    pydiscon_controller controller;
    int is_quiet; /* A step that has no notes needs no `finish_step`. */
    int has_begun, is_restart, logs, records;
    uint32_t events_crc;
    log_place log_from;
    int64_t recording_from;
    log_file log;
    recorder recording;
    reason remark;                /* For the first step to say. */
    char closing[PYDISCON_TEXT];  /* As the controller last gave it. */
    char parameters[PATH_SIZE];   /* The file that it was built from, if that is at hand. */
    char root[PATH_SIZE], stem[PATH_SIZE];
    struct run *next;             /* Among those that write files. */
} run;

/* `self` is all zeros at first, and is ready to feather after this. */
void make_run(run *self, int rows_per_write);
/* Before the first step: obey the file that the host names, if any. Outputs are named by `root`. */
int prepare_run(run *self, const char *infile, const char *root, reason *why);
/* Then, for a restart: go on from the checkpoint of that name. */
int resume_run(run *self, const snapshot *saved, const char *name, reason *why);
/* After each step, with what it returned. Returns -1 for a failure, 0, or 1 for a note. */
int finish_step(run *self, int notes, reason *said);
/* Find the line that must be said if the run ends now. Returns -1, or 1 if it differs from the last. */
int update_closing(run *self, reason *said);

int save_run(run *self, snapshot *saved, reason *why);
int roll_back(run *self, const snapshot *saved, reason *why);
int close_run(run *self, reason *why);

/* Copy a name that a host passed, up to a NUL or `limit` bytes, into PATH_SIZE bytes. */
void take_name(char *name, const char *given, size_t limit);

#endif
