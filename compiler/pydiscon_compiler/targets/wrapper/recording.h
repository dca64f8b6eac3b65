/* Every sample and command, in the format of pydiscon_bindings/session/recording.py. */
#ifndef PYDISCON_RECORDING_H
#define PYDISCON_RECORDING_H

#include "../controller.h"
#include "stream.h"

typedef struct {
    stream file;
    pydiscon_measurements first; /* Its counts hold for all rows. */
} recorder;

/* `parameters` is the parameter file, as the recording's folder names it. */
int open_recording(recorder *self, const char *stem, int64_t resume_at, const char *parameters,
                   const pydiscon_measurements *m, reason *why);
/* `commands` is NULL for a step that failed. */
int record_step(recorder *self, const pydiscon_measurements *m, const pydiscon_commands *commands, reason *why);

#endif
