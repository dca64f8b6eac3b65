/* A pydiscon controller, for a cyclic task. It needs no heap, no files and no clock.
 *
 *     static pydiscon_controller controller;
 *     pydiscon_start(&controller);                          once
 *     pydiscon_step(&controller, &measurements, &commands); in each cycle
 *
 * Units are SI, with angles in radians. A member that ends in _count is the number of values that
 * are present in the array before it. */
#ifndef PYDISCON_CONTROLLER_H
#define PYDISCON_CONTROLLER_H

#include "controller_state.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PYDISCON_BLADES $blades

$measurements

/* `mode` is -1 for none. */
$commands

enum { $actions };
enum { $faults };

/* Make it as new. The next step resets the laws from its sample. */
void pydiscon_start(pydiscon_controller *s);

/* Return the number of notes, or -1 once it has failed. The commands then feather the blades. */
int pydiscon_step(pydiscon_controller *s, const pydiscon_measurements *m, pydiscon_commands *out);

/* Script an event, at any time. Return 0, or -1 if there is no room for it or no supervisor. */
int pydiscon_script(pydiscon_controller *s, double time_s, int action, int fault);

/* Copy one of the last step's notes, counted from 0. */
void pydiscon_note(pydiscon_controller *s, int number, char text[PYDISCON_TEXT]);

/* Copy what must be said if the run ends now, which is mostly nothing. */
void pydiscon_closing_note(pydiscon_controller *s, char text[PYDISCON_TEXT]);

/* Return why it has failed, or "". */
const char *pydiscon_failure(const pydiscon_controller *s);

#ifdef __cplusplus
}
#endif

#endif
