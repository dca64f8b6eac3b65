/* The parts of the shim. Only DISCON is exported. */
#ifndef PYDISCON_SHIM_H
#define PYDISCON_SHIM_H

#include <stddef.h>
#include <stdint.h>

/* Raised whenever the call below changes. pydiscon_bindings/_entry.py holds the same number. */
#define SHIM_INTERFACE 1
#define PATH_SIZE 4096
#define REASON_SIZE 2048

/* One DISCON call in Python, given the addresses of the host's arrays. Returns the fail flag,
 * or CALL_ESCAPED if Python could not even write its message. */
typedef int (*python_call)(uintptr_t swap, uintptr_t infile, uintptr_t outname, uintptr_t message);
#define CALL_ESCAPED (-99)

typedef struct {
    char text[REASON_SIZE];
} reason;

typedef struct {
    char executable[PATH_SIZE];
    char library[PATH_SIZE];  /* libpython; empty if this Python has none */
    char packages[PATH_SIZE]; /* the folder that holds pydiscon_bindings */
} environment;

/* Write why something failed, and return 0. */
int explain(reason *why, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Find the Python that pydiscon is installed in, and check that it starts. Returns 1 or 0. */
int find_environment(environment *found, reason *why);

/* Start or join an interpreter and return its callback, or NULL. Not thread-safe. */
python_call connect_python(reason *why);

#endif
