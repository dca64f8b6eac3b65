/* A run's saved state, and its file. Only the build that wrote one can read it. */
#ifndef PYDISCON_CHECKPOINT_H
#define PYDISCON_CHECKPOINT_H

#include "log.h"

typedef struct {
    pydiscon_controller controller;
    log_place log;
    int64_t recording_size;
    uint32_t events_crc; /* Of the run file's events, which are part of the controller's state. */
} snapshot;

/* Leaves either the old file or the whole new one, whatever happens. */
int write_checkpoint(const char *path, const snapshot *saved, reason *why);
int read_checkpoint(const char *path, snapshot *saved, reason *why);

#endif
