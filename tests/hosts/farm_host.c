/* Flies turbines side by side on threads, as FAST.Farm does, and then each alone.
 * Usage: LIBRARY TURBINES THREADS FILE... It prints a checksum of each one's demands, both ways. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../c_shim/loading.h"

enum { STEPS = 120 };
typedef struct {
    float swap[3300];
    char outname[64];
    const char *infile;
    double wind, speed;
    unsigned sum;
} turbine;

static void (*discon)(float *, int *, const char *, char *, char *);
static turbine *farm;
static int turbines, threads;

static void call(turbine *t, int step)
{
    char message[1024];
    const double pitch = t->swap[44], torque = t->swap[46];
    int fail = 0, i;
    t->swap[0] = step < STEPS ? step > 0 : -1, t->swap[1] = 0.05f * step, t->swap[2] = 0.05f;
    t->swap[3] = t->swap[32] = t->swap[33] = pitch, t->swap[22] = torque, t->swap[26] = t->wind;
    t->swap[19] = 97 * t->speed, t->swap[20] = t->speed, t->swap[48] = sizeof message, t->swap[60] = 3;
    discon(t->swap, &fail, t->infile, t->outname, message);
    if (fail < 0)
        puts(message), exit(1);
    t->speed += 0.05 * (2.5e4 * t->wind * t->wind * exp(-3 * pitch) - 97 * torque) / 4.4e7;
    for (i = 0; i < 7 * 4; i++)
        t->sum = 31 * t->sum + ((unsigned char *)(t->swap + 41))[i];
}

static void set_up(turbine *t, int number, const char *kind, char **files, int file_count)
{
    memset(t, 0, sizeof *t);
    snprintf(t->outname, sizeof t->outname, "%s.T%d.SrvD", kind, number + 1);
    t->infile = files[number % file_count], t->wind = 13 + 0.05 * number, t->speed = 1.25;
    t->swap[44] = 0.15f, t->swap[46] = 4e4f;
}

/* Each step of a turbine is taken by another thread than the last. */
static pthread_barrier_t in_step;
static void *work(void *which)
{
    int step, n;
    for (step = 0; step <= STEPS; step++) {
        for (n = ((int)(size_t)which + step) % threads; n < turbines; n += threads)
            call(farm + n, step);
        pthread_barrier_wait(&in_step);
    }
    return NULL;
}

int main(int count, char **arguments)
{
    static turbine alone;
    pthread_t pool[64];
    void *library = count > 4 ? load_library(arguments[1]) : NULL;
    void *symbol = library ? library_symbol(library, "DISCON") : NULL;
    int n, step;

    if (!symbol)
        return 2;
    memcpy(&discon, &symbol, sizeof symbol);
    turbines = atoi(arguments[2]), threads = atoi(arguments[3]);
    farm = calloc(turbines, sizeof *farm);
    pthread_barrier_init(&in_step, NULL, threads);
    for (n = 0; n < turbines; n++)
        set_up(farm + n, n, "farm", arguments + 4, count - 4);
    for (n = 0; n < threads; n++)
        pthread_create(pool + n, NULL, work, (void *)(size_t)n);
    for (n = 0; n < threads; n++)
        pthread_join(pool[n], NULL);
    for (n = 0; n < turbines; n++) {
        set_up(&alone, n, "alone", arguments + 4, count - 4);
        for (step = 0; step <= STEPS; step++)
            call(&alone, step);
        printf("%u %u\n", farm[n].sum, alone.sum);
    }
    free(farm);
    return 0;
}
