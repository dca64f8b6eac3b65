/* A DISCON library that passes each call on to the one that TIMED_LIBRARY names. At the last call it
 * prints the share of the process's CPU time, from the first step on, that those calls took. Each
 * call is timed on the wall clock, since reading the CPU's clock costs as much as a built controller. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double seconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void DISCON(float *swap, int *fail, const char *infile, char *outname, char *message)
{
    static void (*discon)(float *, int *, const char *, char *, char *);
    static double began, spent, calls;
    const double ended = swap[0] < 0 ? seconds(CLOCK_PROCESS_CPUTIME_ID) : 0, before = seconds(CLOCK_MONOTONIC);

    if (!discon) {
        void *symbol = dlsym(dlopen(getenv("TIMED_LIBRARY"), RTLD_LAZY), "DISCON");
        memcpy(&discon, &symbol, sizeof symbol);
    }
    discon(swap, fail, infile, outname, message);
    if (swap[0] == 0)
        began = seconds(CLOCK_PROCESS_CPUTIME_ID);
    else if (swap[0] > 0)
        spent += seconds(CLOCK_MONOTONIC) - before, calls++;
    else
        printf("\ntimed: %g %g\n", 1e6 * spent / calls, 100 * spent / (ended - began));
}
