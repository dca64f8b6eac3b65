/* A C host that times a DISCON library. Usage: cost LIBRARY PARAMETER_FILE CALLS
 *
 * It closes the loop round a rigid 5 MW rotor in a wind that sweeps through rated, so that every
 * branch of the controller runs. The tower and a mass damper swing as sines. It prints one JSON object. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static double seconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double resident_mb(void)
{
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file || fscanf(file, "%*d %ld", &pages) != 1)
        exit(1);
    fclose(file);
    return 1e-6 * (double)pages * (double)sysconf(_SC_PAGESIZE);
}

static int rising(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int count, char **arguments)
{
    static float swap[3300];
    static char outname[12601] = "cost.SrvD", message[8197];
    void (*discon)(float *, int *, const char *, char *, char *);
    const double dt = 0.0125, ratio = 97.0, before = resident_mb(), begun = seconds(CLOCK_MONOTONIC);
    const long calls = count == 4 ? atol(arguments[3]) : 0, warm = calls / 10;
    double speed = 1.267, pitch = 0.1, torque = 43000.0, azimuth = 0.0, start_up = 0, cpu = 0, settled = 0;
    void *library = calls ? dlopen(arguments[1], RTLD_LAZY) : NULL;
    void *symbol = library ? dlsym(library, "DISCON") : NULL;
    static double trips[100000];
    const int is_remote = getenv("PYDISCON_SERVER") != NULL;
    int fail = 0;
    long call;

    if (!symbol)
        return fprintf(stderr, "%s\n", calls ? dlerror() : "usage: cost LIBRARY FILE CALLS"), 2;
    memcpy(&discon, &symbol, sizeof symbol);
    swap[2] = (float)dt, swap[27] = 1, swap[48] = sizeof message, swap[60] = 3, swap[128] = 3300;
    swap[49] = (float)strlen(arguments[2]) + 1, swap[50] = (float)strlen(outname) + 1;
    swap[65] = 1001, swap[2806] = swap[2807] = 3e4f;
    for (call = 0; call < calls; call++) {
        const double time = dt * (double)call, wind = 13.0 + 5.0 * sin(0.02 * time);
        const double driving = 3.1e4 * wind * wind - 2.3e6 * wind * pitch * pitch - 1.5e6 * pitch;
        swap[0] = call > 0, swap[1] = (float)time, swap[3] = swap[32] = swap[33] = (float)pitch;
        swap[14] = (float)(0.944 * torque * speed * ratio), swap[19] = (float)(speed * ratio);
        swap[20] = (float)speed, swap[22] = (float)torque, swap[26] = (float)wind, swap[59] = (float)azimuth;
        swap[52] = swap[2800] = swap[2804] = (float)(0.1 * sin(2.0 * time));
        swap[53] = swap[2801] = swap[2803] = (float)(0.1 * cos(2.0 * time));
        if (is_remote) {
            const double sent = seconds(CLOCK_MONOTONIC);
            discon(swap, &fail, arguments[2], outname, message);
            trips[call % 100000] = seconds(CLOCK_MONOTONIC) - sent;
        } else {
            discon(swap, &fail, arguments[2], outname, message);
        }
        if (fail < 0 || (fail && strstr(message, "pydiscon"))) /* A stop would time the wrong laws. */
            return fprintf(stderr, "%s\n", message), 1;
        if (call == 0)
            start_up = seconds(CLOCK_MONOTONIC) - begun;
        if (call == warm)
            settled = resident_mb(), cpu = seconds(CLOCK_PROCESS_CPUTIME_ID);
        pitch = swap[41], torque = swap[46];
        speed += dt * (driving - ratio * torque) / 4.37e7;
        azimuth = fmod(azimuth + dt * speed, 6.283185307);
    }
    cpu = (seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu) / (double)(calls - warm);
    printf("\n{\"call_us\": %g, \"start_up_s\": %g, \"added_mb\": %g, \"growth_mb\": %g", 1e6 * cpu, start_up,
           resident_mb() - before, resident_mb() - settled);
    if (is_remote && calls >= 100000) {
        qsort(trips, 100000, sizeof *trips, rising);
        printf(", \"median_us\": %g, \"p99_us\": %g", 1e6 * trips[50000], 1e6 * trips[99000]);
    }
    puts("}");
    return 0;
}
