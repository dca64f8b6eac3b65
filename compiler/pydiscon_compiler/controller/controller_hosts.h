/* What a library needs to put the controller behind a simulator's interface. One state is driven by
 * only one of the step functions. Each returns as pydiscon_step does. */
#ifndef PYDISCON_CONTROLLER_HOSTS_H
#define PYDISCON_CONTROLLER_HOSTS_H

#include "controller.h"

#define PYDISCON_LOG_COLUMNS $columns

/* A call of a Bladed-style host, with a status of 0 or more. */
int pydiscon_bladed(pydiscon_controller *s, float *swap);

/* An update of HAWC2. The last two constants are the numbers of inputs and of outputs. */
int pydiscon_hawc2(pydiscon_controller *s, const double constants[5], const double *in, double *out);

/* Put each of HAWC2's outputs at its safe value. */
void pydiscon_hawc2_rest(pydiscon_controller *s, double *out, int count);

/* Fail it, for a reason of the library's own. */
void pydiscon_fail(pydiscon_controller *s, const char *why);

/* Copy the last sample and the last demands. */
void pydiscon_last(pydiscon_controller *s, pydiscon_measurements *m, pydiscon_commands *out);

void pydiscon_log_row(pydiscon_controller *s, double row[PYDISCON_LOG_COLUMNS]);

#endif
