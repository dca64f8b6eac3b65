/* The life of an instance: from its making, through its steps, to its end. */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmu_instance.h"
#include "fmu_model.h"

static const fmu_action actions[] = FMU_ACTIONS;
static const char *const categories[] = {"logEvents", "logStatusWarning", "", "logStatusError"};

fmi2Status fmu_tell(const fmu_instance *self, fmi2Status status, const char *format, ...) {
    char text[2 * PYDISCON_TEXT], escaped[2 * sizeof text], *end = escaped;
    va_list values;
    if (!self->logger) return status;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    /* The logger reads % as printf does, and # as the start of a variable's reference. */
    for (const char *at = text; *at; at++) {
        if (*at == '%' || *at == '#') *end++ = *at;
        *end++ = *at;
    }
    *end = '\0';
    self->logger(self->environment, self->name, status, categories[status], escaped);
    return status;
}

FMI(const char *, fmi2GetTypesPlatform)(void) { return "default"; }

FMI(const char *, fmi2GetVersion)(void) { return "2.0"; }

static void start(fmu_state *state) {
    memset(state, 0, sizeof *state);
    pydiscon_start(&state->controller);
    fmu_start_values(&state->values);
}

FMI(fmi2Component, fmi2Instantiate)(fmi2String name, fmi2Type type, fmi2String guid,
                                    fmi2String resources, const fmi2CallbackFunctions *callbacks,
                                    fmi2Boolean visible, fmi2Boolean logging) {
    const char *refusal = NULL;
    fmu_instance *self = calloc(1, sizeof *self + strlen(name ? name : "") + 1);
    (void)resources, (void)visible;
    if (!self) return NULL;
    strcpy(self->name, name ? name : "");
    self->logger = callbacks ? callbacks->logger : NULL;
    self->environment = callbacks ? callbacks->componentEnvironment : NULL;
    self->logs_notes = logging;
    if (type != fmi2CoSimulation) refusal = "this FMU is for co-simulation only.";
    if (!guid || strcmp(guid, FMU_GUID)) refusal = "the model description is of another build.";
    if (refusal) {
        fmu_tell(self, fmi2Error, "%s", refusal);
        free(self);
        return NULL;
    }
    start(&self->state);
    return self;
}

FMI(void, fmi2FreeInstance)(fmi2Component c) { free(c); }

/* Warnings and errors are always logged, so only the notes have a switch. */
FMI(fmi2Status, fmi2SetDebugLogging)(fmi2Component c, fmi2Boolean on, size_t count,
                                     const fmi2String names[]) {
    fmu_instance *self = c;
    if (!count) self->logs_notes = on;
    for (size_t n = 0; n < count; n++)
        if (!strcmp(names[n], categories[fmi2OK])) self->logs_notes = on;
    return fmi2OK;
}

FMI(fmi2Status, fmi2SetupExperiment)(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                                     fmi2Real start_time, fmi2Boolean has_stop, fmi2Real stop) {
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
    ((fmu_instance *)c)->state.values.m.time = start_time;
    return fmi2OK;
}

FMI(fmi2Status, fmi2EnterInitializationMode)(fmi2Component c) {
    fmu_instance *self = c;
    if (self->state.phase != FMU_NEW)
        return fmu_tell(self, fmi2Error, "it is initialized already. Call fmi2Reset first.");
    self->state.phase = FMU_INITIALIZING;
    return fmi2OK;
}

static int script(fmu_state *state, double time, double number) {
    const fmu_action *chosen = &actions[(int)number - 1];
    return pydiscon_script(&state->controller, time, chosen->action, chosen->fault);
}

FMI(fmi2Status, fmi2ExitInitializationMode)(fmi2Component c) {
    fmu_instance *self = c;
    fmu_state *state = &self->state;
    if (state->phase != FMU_INITIALIZING)
        return fmu_tell(self, fmi2Error, "call fmi2EnterInitializationMode first.");
    for (int n = 0; n < FMU_EVENTS; n++) {
        double time = state->values.events[n].time, action = state->values.events[n].action;
        if (!action) continue;
        if (!(time >= 0.0 && isfinite(time)))
            return fmu_tell(self, fmi2Error, "event%d_time is %g s; it must be 0 or more.", n + 1,
                            time);
        if (script(state, time, action))
            return fmu_tell(self, fmi2Error, "event%d needs a controller with a supervisor.", n + 1);
    }
    state->phase = FMU_READY;
    return fmi2OK;
}

/* An input that is wired, but that its count leaves out, would be ignored in silence. */
static fmi2Status check_counts(fmu_instance *self) {
    fmu_state *state = &self->state;
    const char *count = state->told_of_unused ? NULL : fmu_short_count(&state->values);
    if (!count) return fmi2OK;
    state->told_of_unused = 1;
    return fmu_tell(self, fmi2Warning, "an input is not 0, but is unused until %s is raised.", count);
}

/* An order that cannot be obeyed may be a stop, so it is a failure. */
static void take_event(fmu_state *state, double time) {
    double event = state->values.event;
    if (event && event != state->last_event && script(state, time, event))
        pydiscon_fail(&state->controller, "there is no supervisor, or no room for another event.");
    state->last_event = event;
}

FMI(fmi2Status, fmi2DoStep)(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean is_final) {
    fmu_instance *self = c;
    fmu_state *state = &self->state;
    fmu_values *values = &state->values;
    char text[PYDISCON_TEXT];
    fmi2Status status;
    int notes;
    (void)is_final;
    if (state->phase != FMU_READY && state->phase != FMU_STEPPING)
        return fmu_tell(self, fmi2Error, "it can step only between initialization and termination.");
    if (!(step > 0.0 && isfinite(time + step)))
        return fmu_tell(self, fmi2Error, "a step of %g s at %g s is not allowed.", step, time);

    status = check_counts(self);
    take_event(state, time);
    values->m.time = time;
    values->m.dt = step;
    notes = pydiscon_step(&state->controller, &values->m, &values->out);
    state->phase = FMU_STEPPING;
    state->log_is_stale = notes >= 0;
    for (int n = 0; n < notes && self->logs_notes; n++) {
        pydiscon_note(&state->controller, n, text);
        fmu_tell(self, fmi2OK, "at %.2f s, %s", time, text);
    }
    /* After fmi2Error a master may not step again, and so could not feather the blades. */
    if (notes < 0 && !values->failed) {
        values->failed = 1.0;
        status = fmu_tell(self, fmi2Warning, "at %.2f s, the controller has failed and feathers: %s",
                          time, pydiscon_failure(&state->controller));
    }
    return status;
}

FMI(fmi2Status, fmi2Terminate)(fmi2Component c) {
    fmu_instance *self = c;
    char text[PYDISCON_TEXT] = "";
    if (self->state.phase == FMU_STEPPING) pydiscon_closing_note(&self->state.controller, text);
    self->state.phase = FMU_TERMINATED;
    return *text ? fmu_tell(self, fmi2Warning, "%s", text) : fmi2OK;
}

FMI(fmi2Status, fmi2Reset)(fmi2Component c) {
    start(&((fmu_instance *)c)->state);
    return fmi2OK;
}

/* The model description offers none of what follows, but the standard wants every function. */

static fmi2Status lacks(fmi2Component c, const char *what) {
    return fmu_tell(c, fmi2Error, "this FMU has no %s.", what);
}

FMI(fmi2Status, fmi2CancelStep)(fmi2Component c) { return lacks(c, "step that runs on"); }

FMI(fmi2Status, fmi2GetDirectionalDerivative)(fmi2Component c, const fmi2ValueReference unknown[],
                                              size_t unknowns, const fmi2ValueReference known[],
                                              size_t knowns, const fmi2Real by[], fmi2Real out[]) {
    (void)unknown, (void)unknowns, (void)known, (void)knowns, (void)by, (void)out;
    return lacks(c, "derivatives");
}

FMI(fmi2Status, fmi2SetRealInputDerivatives)(fmi2Component c, const fmi2ValueReference which[],
                                             size_t count, const fmi2Integer order[],
                                             const fmi2Real given[]) {
    (void)which, (void)order, (void)given;
    return count ? lacks(c, "derivatives") : fmi2OK;
}

FMI(fmi2Status, fmi2GetRealOutputDerivatives)(fmi2Component c, const fmi2ValueReference which[],
                                              size_t count, const fmi2Integer order[],
                                              fmi2Real out[]) {
    (void)which, (void)order, (void)out;
    return count ? lacks(c, "derivatives") : fmi2OK;
}

/* No step is ever pending or discarded, so there is no status to tell. */
#define NO_STATUS(name, type)                                                \
    FMI(fmi2Status, name)(fmi2Component c, fmi2StatusKind kind, type *out) { \
        (void)c, (void)kind, (void)out;                                      \
        return fmi2Discard;                                                  \
    }
NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetRealStatus, fmi2Real)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetBooleanStatus, fmi2Boolean)
NO_STATUS(fmi2GetStringStatus, fmi2String)
