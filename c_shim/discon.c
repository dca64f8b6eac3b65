/* The Bladed-style entry point. It carries the host's arrays to Python, and failures back. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

#include "shim.h"

/* Indices into the swap array: the Bladed record number, less one. */
enum { STATUS = 0, MESSAGE_CAPACITY = 48 };

static pthread_mutex_t connecting = PTHREAD_MUTEX_INITIALIZER;
static python_call connected;

int explain(reason *why, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->text, sizeof why->text, format, arguments);
    va_end(arguments);
    return 0;
}

static int refuse(const float *swap, char *message, const char *text)
{
    const float offered = swap[MESSAGE_CAPACITY];
    const size_t capacity = offered >= 1.0f && offered < 1e7f && message ? (size_t)offered : 0;
    if ((size_t)snprintf(capacity ? message : NULL, capacity, "pydiscon: %s", text) >= capacity)
        fprintf(stderr, "pydiscon: %s\n", text); /* The host has no room for all of it. */
    return -1;
}

__attribute__((visibility("default")))
void DISCON(float *swap, int *fail, const char *infile, const char *outname, char *message)
{
    const int last_call = swap[STATUS] == -1.0f;
    python_call call;
    reason why;

    pthread_mutex_lock(&connecting);
    if (!connected && !last_call)
        connected = connect_python(&why);
    call = connected;
    pthread_mutex_unlock(&connecting);

    if (!call) {
        *fail = last_call ? 0 : refuse(swap, message, why.text);
        return;
    }
    *fail = call((uintptr_t)swap, (uintptr_t)infile, (uintptr_t)outname, (uintptr_t)message);
    if (*fail == CALL_ESCAPED)
        *fail = refuse(swap, message, "Python was interrupted; see the standard error stream.");
}
