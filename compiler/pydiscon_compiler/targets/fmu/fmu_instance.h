/* One instance of the FMU, and how it speaks to the master. */

#ifndef PYDISCON_FMU_INSTANCE_H
#define PYDISCON_FMU_INSTANCE_H

#include "controller.h"
#include "controller_hosts.h"
#include "fmu_standard.h"

typedef enum { FMU_REAL, FMU_INTEGER, FMU_BOOLEAN } fmu_type;
typedef enum { FMU_PARAMETER, FMU_INPUT, FMU_OUTPUT, FMU_LOCAL } fmu_causality;

/* A variable's value reference is its place in `fmu_variables`. */
typedef struct {
    const char *name;
    size_t offset; /* In fmu_values. */
    fmu_type type;
    fmu_causality causality;
    double start;
    int low, high, stride; /* The values that an integer may be given. */
    int counts;            /* How many of the variables before it are the values that it counts. */
} fmu_variable;

typedef struct {
    int action, fault;
} fmu_action;

#define FMU_EVENTS 8

/* Every variable, each as a double. */
typedef struct {
    pydiscon_measurements m;
    pydiscon_commands out;
    struct {
        double time, action;
    } events[FMU_EVENTS];
    double event, failed, log[PYDISCON_LOG_COLUMNS];
} fmu_values;

typedef enum { FMU_NEW, FMU_INITIALIZING, FMU_READY, FMU_STEPPING, FMU_TERMINATED } fmu_phase;

/* All that a saved state holds. It has no pointer. */
typedef struct {
    pydiscon_controller controller;
    fmu_values values;
    fmu_phase phase;
    double last_event;
    int log_is_stale, told_of_unused;
} fmu_state;

typedef struct {
    fmu_state state;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    int logs_notes;
    char name[];
} fmu_instance;

/* Logs as printf would, and returns `status`. */
fmi2Status fmu_tell(const fmu_instance *self, fmi2Status status, const char *format, ...);

/* Gives every variable its start value. */
void fmu_start_values(fmu_values *values);

/* Returns the name of a count that leaves out an input which is not 0, or NULL. */
const char *fmu_short_count(fmu_values *values);

#endif
