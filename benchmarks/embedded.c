/* Steps a controller on a bare Cortex-M7, with files through Arm's semihosting.

   It reads `samples`, and writes `demands`, `notes` and `figures`. */

#include <stdint.h>
#include <string.h>

#include "controller.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSORS REGISTER(0xe000ed88)
#define TIMER_CONTROL REGISTER(0xe000e010)
#define TIMER_RELOAD REGISTER(0xe000e014)
#define TIMER REGISTER(0xe000e018) /* It counts down, in 24 bits. */
#define PAINT 0xa5c3a5c3u
#define PAINTED_WORDS 0x40000

enum { OPEN = 1, WRITE = 5, READ = 6, EXIT = 0x18 };
enum { TO_READ = 1, TO_WRITE = 5 };
enum { FINISHED = 0x20026, CRASHED = 0x20023 };

extern uint32_t stack_top[];
static pydiscon_controller controller;

static uint32_t ask(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uint32_t ask_with(uint32_t operation, uintptr_t a, uintptr_t b, uintptr_t c) {
    uintptr_t block[] = {a, b, c};
    return ask(operation, (uintptr_t)block);
}

static uint32_t open_file(const char *name, uint32_t mode) {
    return ask_with(OPEN, (uintptr_t)name, mode, strlen(name));
}

static void write_line(uint32_t file, const char *text) {
    ask_with(WRITE, file, (uintptr_t)text, strlen(text));
    ask_with(WRITE, file, (uintptr_t) "\n", 1);
}

__attribute__((noinline)) static void replay(void) {
    uint32_t samples = open_file("samples", TO_READ), demands = open_file("demands", TO_WRITE);
    uint32_t notes = open_file("notes", TO_WRITE);
    struct {
        uint32_t state_bytes, stack_bytes, ticks, most_ticks;
    } figures = {sizeof controller, 0, 0, 0};
    pydiscon_measurements m;
    pydiscon_commands out;
    char text[PYDISCON_TEXT];
    volatile uint32_t *stack, *deepest;

    __asm__ volatile("mov %0, sp" : "=r"(stack));
    for (deepest = stack; deepest > stack - PAINTED_WORDS;) *--deepest = PAINT;
    pydiscon_start(&controller);
    while (!ask_with(READ, samples, (uintptr_t)&m, sizeof m)) {
        uint32_t before = TIMER;
        int count = pydiscon_step(&controller, &m, &out);
        uint32_t ticks = (before - TIMER) & 0xffffff;
        figures.ticks += ticks;
        if (ticks > figures.most_ticks) figures.most_ticks = ticks;
        if (count < 0) {
            write_line(notes, pydiscon_failure(&controller));
            break;
        }
        for (int n = 0; n < count; n++) {
            pydiscon_note(&controller, n, text);
            write_line(notes, text);
        }
        ask_with(WRITE, demands, (uintptr_t)&out, sizeof out);
    }
    while (*deepest == PAINT) deepest++;
    figures.stack_bytes = 4 * (uint32_t)(stack - deepest);
    ask_with(WRITE, open_file("figures", TO_WRITE), (uintptr_t)&figures, sizeof figures);
}

void on_reset(void) {
    COPROCESSORS |= 0xf << 20; /* Switches the FPU on. */
    __asm__ volatile("dsb\n isb");
    TIMER_RELOAD = 0xffffff;
    TIMER_CONTROL = 5; /* On, at the processor's clock. */
    replay();
    ask(EXIT, FINISHED);
}

static void on_fault(void) { ask(EXIT, CRASHED); }

__attribute__((section(".vectors"), used)) static const uintptr_t vectors[] = {
    (uintptr_t)stack_top, (uintptr_t)on_reset, (uintptr_t)on_fault, (uintptr_t)on_fault};
