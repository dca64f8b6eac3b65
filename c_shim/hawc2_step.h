/* What HAWC2's entry points ask of the controller. The shim has one answer, and a built library another. */
#ifndef PYDISCON_HAWC2_STEP_H
#define PYDISCON_HAWC2_STEP_H

#include <stddef.h>

#include "reason.h"

/* As in pydiscon_bindings/hosts/hawc2_channels.py. Every htc block has room for the fewest. */
enum { FEWEST_CONSTANTS = 4, CONSTANTS = 5, FEWEST_INPUTS = 31, FEWEST_OUTPUTS = 52, MOST_CHANNELS = 1000 };
enum { INPUT_COUNT = 3, OUTPUT_COUNT = 4 }; /* Indices of constants. */
enum { LONGEST_STRING = 256 };
enum { NEW_CLOSING = 2 }; /* A flag: the message's first line is what to say if the run ends there. */

typedef struct {
    /* Constants, inputs, outputs, and each output's value after a failure. Python sees one array. */
    double numbers[CONSTANTS + 3 * MOST_CHANNELS], *inputs, *outputs, *safe;
    size_t input_count, output_count;
    char text[LONGEST_STRING + 1];
    const double *known_by;
    void *held; /* Whatever `hawc2_step` keeps here. */
    int has_failed;
    reason closing;
} turbine;

/* Fill the outputs and their safe values. Returns -1 for a failure, 0, 1 for a note, or NEW_CLOSING.
 * With `replaced`, this is a new run's first step, and what is held is still the old run's. */
int hawc2_step(turbine *self, int replaced, reason *said);

#endif
