/* A host that offers the least: 84 floats, blank-padded strings with no NUL, and a message of a
 * given size, each hard against a page that faults. Usage: LIBRARY FILE MESSAGE_SIZE LOADS
 *
 * It loads the library, steps it (the last step from another thread), ends it and unloads it,
 * LOADS times. Each round prints the fail flag, the pitch demand and the message. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void (*discon)(float *, int *, char *, char *, char *);
static float *swap;
static char *infile, *outname, *message;
static int fail;

static void *fenced(size_t size)
{
    const size_t room = 1 << 16;
    char *block = mmap(NULL, 2 * room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(block + room, room, PROT_NONE);
    return block + room - size;
}

static void *call(void *status)
{
    swap[0] = *(float *)status;
    discon(swap, &fail, infile, outname, message);
    return NULL;
}

int main(int count, char **arguments)
{
    float first = 0, step = 1, last = -1;
    const size_t length = count == 5 ? strlen(arguments[2]) : 0;
    int round;
    pthread_t thread;

    if (count != 5)
        return 2;
    swap = fenced(84 * sizeof *swap);
    infile = memcpy(memset(fenced(length + 3), ' ', length + 3), arguments[2], length);
    outname = memcpy(fenced(3), "run", 3);
    message = fenced((size_t)atoi(arguments[3]));
    for (round = 0; round < atoi(arguments[4]); round++) {
        void *library = dlopen(arguments[1], RTLD_LAZY), *symbol = library ? dlsym(library, "DISCON") : NULL;
        if (!symbol)
            return puts(dlerror()), 3;
        memcpy(&discon, &symbol, sizeof symbol);
        swap[2] = 0.01f, swap[3] = swap[32] = swap[33] = 0.25f, swap[19] = 122.90958f, swap[20] = 1.26711f;
        swap[22] = 43093.6f, swap[26] = 18, swap[27] = 1, swap[60] = 3;
        swap[48] = (float)atoi(arguments[3]), swap[49] = (float)length + 3, swap[50] = 3;
        call(&first);
        if (fail >= 0 && pthread_create(&thread, NULL, call, &step) == 0)
            pthread_join(thread, NULL);
        printf("flag %d pitch %.4f %s\n", fail, swap[44], fail && swap[48] > 0 ? message : "");
        fflush(stdout);
        call(&last);
        dlclose(library);
    }
    return 0;
}
