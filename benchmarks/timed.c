/* A DISCON library that passes each call on to the one that TIMED_LIBRARY names. At the last call it
 * prints the share of the process's CPU time, from the first step on, that those calls took. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void DISCON(float *swap, int *fail, const char *infile, char *outname, char *message)
{
    static void (*discon)(float *, int *, const char *, char *, char *);
    static double began, spent, calls;
    const double before = cpu_seconds();

    if (!discon) {
        void *symbol = dlsym(dlopen(getenv("TIMED_LIBRARY"), RTLD_LAZY), "DISCON");
        memcpy(&discon, &symbol, sizeof symbol);
    }
    discon(swap, fail, infile, outname, message);
    if (swap[0] == 0)
        began = cpu_seconds();
    else if (swap[0] > 0)
        spent += cpu_seconds() - before, calls++;
    else
        printf("\ntimed: %g %g\n", 1e6 * spent / calls, 100 * spent / (before - began));
}
