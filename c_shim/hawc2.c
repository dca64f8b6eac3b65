/* HAWC2's type2_dll entry points, of the shim and of a built library.
 *
 * They carry no handle. Each init and each init string is kept, in either order, and the next update
 * of a new run takes the oldest pair. After that, a turbine is known by its output array. */
#include <stdlib.h>
#include <string.h>

#include "hawc2_step.h"
#include "portable.h"
#include "reason.h"

/* Indices of the outputs that stop the turbine when the controller cannot. */
enum { TORQUE = 0, PITCH = 1, STATUS = 21, EMERGENCY_PITCH = 25 };
enum { MOST_TURBINES = 64 };

typedef struct {
    double constants[CONSTANTS];
    char text[LONGEST_STRING + 1];
} block;

static turbine turbines[MOST_TURBINES];
static block waiting[MOST_TURBINES];
static unsigned inits, strings, begun, count;

static void say_closing(const turbine *self)
{
    if (self->closing.text[0])
        fprintf(stderr, "pydiscon: %s\n", self->closing.text);
    fflush(stderr);
}

/* HAWC2 makes no last call, so this runs when it unloads the library or ends. Python may be gone. */
static void say_every_closing(void)
{
    unsigned i;
    for (i = 0; i < count; i++)
        say_closing(&turbines[i]);
}

/* Keep the first line of a message as the turbine's closing note, and return the rest. */
static const char *take_closing(turbine *self, const char *text)
{
    const size_t length = strcspn(text, "\n");
    explain(&self->closing, "%.*s", (int)length, text);
    return text + length + (text[length] != '\0');
}

EXPORT void initstring(const char *text)
{
    size_t size = 0;
    char *kept;
    while (text && size < LONGEST_STRING && text[size])
        size++;
    lock();
    kept = waiting[strings++ % MOST_TURBINES].text;
    memset(kept, 0, LONGEST_STRING + 1);
    if (size)
        memcpy(kept, text, size);
    unlock();
}

static int is_count(double value, int fewest)
{
    return value >= fewest && value <= MOST_CHANNELS && value == (int)value;
}

/* HAWC2 passes no lengths, so a block with more channels gives their numbers as constants 4 and 5.
 * Without the first of them, the second may not exist. */
EXPORT void pydiscon_init(const double *constants, double *unused)
{
    const int has_counts = is_count(constants[INPUT_COUNT], FEWEST_INPUTS) && is_count(constants[OUTPUT_COUNT], FEWEST_OUTPUTS);
    double *kept;
    (void)unused;
    lock();
    kept = memcpy(waiting[inits++ % MOST_TURBINES].constants, constants, INPUT_COUNT * sizeof *kept);
    kept[INPUT_COUNT] = has_counts ? constants[INPUT_COUNT] : FEWEST_INPUTS;
    kept[OUTPUT_COUNT] = has_counts ? constants[OUTPUT_COUNT] : FEWEST_OUTPUTS;
    unlock();
}

static void begin(turbine *self, block *given)
{
    void *held = self->held;
    memset(self, 0, sizeof *self);
    self->held = held;
    memcpy(self->numbers, given->constants, sizeof given->constants);
    memcpy(self->text, given->text, sizeof given->text);
    self->input_count = (size_t)given->constants[INPUT_COUNT];
    self->output_count = (size_t)given->constants[OUTPUT_COUNT];
    self->inputs = self->numbers + CONSTANTS;
    self->outputs = self->inputs + self->input_count;
    self->safe = self->outputs + self->output_count;
    memset(given, 0, sizeof *given);
}

/* Time that has gone back is a new run, in a host that keeps the library loaded. Such a run takes
 * over the old one's place, which `replaced` then tells. */
static turbine *find_turbine(const double *in, const double *out, int *replaced)
{
    turbine *self = turbines;
    lock();
    while (self < turbines + count && self->known_by != out)
        self++;
    *replaced = self < turbines + count;
    if (begun != inits && self < turbines + MOST_TURBINES && (!*replaced || in[0] < self->inputs[0])) {
        if (!count)
            atexit(say_every_closing);
        say_closing(self);
        begin(self, &waiting[begun++ % MOST_TURBINES]);
        self->known_by = out, count += !*replaced;
        strings = strings < begun ? begun : strings;
    } else {
        self = *replaced ? self : count == 1 ? turbines : NULL;
        *replaced = 0;
    }
    unlock();
    return self;
}

/* HAWC2 has no fail flag, and the host must not be ended. So a failure is printed, and from then on
 * the turbine is sent to feather with no torque, and each extra output has its safe value. */
EXPORT void pydiscon_update(const double *in, double *out)
{
    int replaced, flag = 0;
    turbine *self = find_turbine(in, out, &replaced);
    reason said;
    const char *note = said.text;

    if (!self) {
        flag = explain(&said, "an update came with no init, or for more than %d turbines.", MOST_TURBINES) - 1;
        memset(out, 0, FEWEST_OUTPUTS * sizeof *out);
    } else {
        memcpy(self->inputs, in, self->input_count * sizeof *in);
        flag = self->has_failed ? 0 : hawc2_step(self, replaced, &said);
        self->has_failed |= flag < 0;
        memcpy(out, self->has_failed ? self->safe : self->outputs, self->output_count * sizeof *out);
        if (flag == NEW_CLOSING)
            note = take_closing(self, said.text);
        else if (flag < 0)
            explain(&self->closing, "the run ends feathered, after a failure: %.1500s", said.text);
    }
    if (flag && note[0]) {
        fprintf(stderr, "pydiscon: %s%s\n", flag < 0 ? "*** ERROR *** feathering for good: " : "", note);
        fflush(stderr);
    }
    if (!self || self->has_failed) {
        out[TORQUE] = 0.0;
        out[PITCH] = out[PITCH + 1] = out[PITCH + 2] = 1.5707963267948966;
        out[STATUS] = 5.0, out[EMERGENCY_PITCH] = 1.0;
    }
}

/* A block's actions take its first outputs, and ours are those of DTU's controller. So a second block
 * takes the damper's two forces as its inputs, and these hand them on. */
EXPORT void pydiscon_relay_init(const double *constants, double *unused) { (void)constants, (void)unused; }
EXPORT void pydiscon_relay(const double *in, double *out) { memmove(out, in, 2 * sizeof *out); }
