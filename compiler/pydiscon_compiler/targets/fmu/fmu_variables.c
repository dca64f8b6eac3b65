/* Reading and writing the variables, by their value references. */

#include <math.h>

#include "fmu_instance.h"
#include "fmu_model.h"

static const fmu_variable variables[] = FMU_VARIABLES;
#define COUNT (sizeof variables / sizeof *variables)

static double *place(fmu_values *values, const fmu_variable *variable) {
    return (double *)((char *)values + variable->offset);
}

void fmu_start_values(fmu_values *values) {
    for (size_t n = 0; n < COUNT; n++) *place(values, &variables[n]) = variables[n].start;
}

const char *fmu_short_count(fmu_values *values) {
    for (const fmu_variable *each = variables; each->causality != FMU_OUTPUT; each++) {
        const double *count = place(values, each);
        for (int n = each->counts ? (int)*count : 0; n < each->counts; n++)
            if (*place(values, each - each->counts + n) != 0.0) return each->name;
    }
    return NULL;
}

/* A master may apply the outputs before the first step. They then leave the turbine as it is. */
static void hold(fmu_values *values) {
    const pydiscon_measurements *m = &values->m;
    for (int blade = 0; blade < PYDISCON_BLADES; blade++)
        if (isfinite(m->pitch[blade])) values->out.pitch[blade] = m->pitch[blade];
    if (isfinite(m->generator_torque)) values->out.generator_torque = m->generator_torque;
    values->out.generator_on = values->out.generator_torque > 0.0;
}

static const fmu_variable *find(fmu_instance *self, fmi2ValueReference which, fmu_type type) {
    if (which < COUNT && variables[which].type == type) return &variables[which];
    fmu_tell(self, fmi2Error, "no variable of this type has the value reference %u.", which);
    return NULL;
}

static double *readable(fmu_instance *self, fmi2ValueReference which, fmu_type type) {
    fmu_state *state = &self->state;
    const fmu_variable *variable = find(self, which, type);
    if (!variable) return NULL;
    if (variable->causality == FMU_OUTPUT && state->phase < FMU_STEPPING) hold(&state->values);
    if (variable->causality == FMU_LOCAL && state->log_is_stale) {
        pydiscon_log_row(&state->controller, state->values.log);
        state->log_is_stale = 0;
    }
    return place(&state->values, variable);
}

static fmi2Status set(fmu_instance *self, fmi2ValueReference which, fmu_type type, double value) {
    const fmu_variable *variable = find(self, which, type);
    if (!variable) return fmi2Error;
    if (variable->causality != FMU_INPUT && variable->causality != FMU_PARAMETER)
        return fmu_tell(self, fmi2Error, "%s is no input or parameter.", variable->name);
    if (variable->causality == FMU_PARAMETER && self->state.phase > FMU_INITIALIZING)
        return fmu_tell(self, fmi2Error, "%s is fixed after initialization.", variable->name);
    if (type == FMU_INTEGER &&
        (value < variable->low || value > variable->high || (int)value % variable->stride))
        return fmu_tell(self, fmi2Error, "%s cannot be %g: it goes from %d to %d, in steps of %d.",
                        variable->name, value, variable->low, variable->high, variable->stride);
    *place(&self->state.values, variable) = type == FMU_BOOLEAN ? value != 0.0 : value;
    return fmi2OK;
}

#define ACCESS(name, type)                                                                       \
    FMI(fmi2Status, fmi2Get##name)(fmi2Component c, const fmi2ValueReference which[],            \
                                   size_t count, fmi2##name out[]) {                             \
        for (size_t n = 0; n < count; n++) {                                                     \
            const double *value = readable(c, which[n], type);                                   \
            if (!value) return fmi2Error;                                                        \
            out[n] = (fmi2##name)*value;                                                         \
        }                                                                                        \
        return fmi2OK;                                                                           \
    }                                                                                            \
    FMI(fmi2Status, fmi2Set##name)(fmi2Component c, const fmi2ValueReference which[],            \
                                   size_t count, const fmi2##name given[]) {                     \
        for (size_t n = 0; n < count; n++)                                                       \
            if (set(c, which[n], type, given[n]) != fmi2OK) return fmi2Error;                    \
        return fmi2OK;                                                                           \
    }
ACCESS(Real, FMU_REAL)
ACCESS(Integer, FMU_INTEGER)
ACCESS(Boolean, FMU_BOOLEAN)

FMI(fmi2Status, fmi2GetString)(fmi2Component c, const fmi2ValueReference which[], size_t count,
                               fmi2String out[]) {
    (void)which, (void)out;
    return count ? fmu_tell(c, fmi2Error, "this FMU has no strings.") : fmi2OK;
}

FMI(fmi2Status, fmi2SetString)(fmi2Component c, const fmi2ValueReference which[], size_t count,
                               const fmi2String given[]) {
    (void)which, (void)given;
    return count ? fmu_tell(c, fmi2Error, "this FMU has no strings.") : fmi2OK;
}
