/* What else differs between systems for the shim, but for sockets. */
#ifndef PYDISCON_SYSTEM_H
#define PYDISCON_SYSTEM_H

#include <stdint.h>

#include "portable.h"
#include "reason.h"

double seconds(void);
int random_bytes(unsigned char *bytes, size_t count);
/* Fills PATH_SIZE bytes. */
int read_variable(const char *name, char *value);
/* Where the Python of an installed library is, if the library is in an environment. */
int installed_python(char *python);

void *load_python_library(const char *path, reason *why);
/* The library of a Python that is already in this process, or NULL. */
void *loaded_python_library(void);
void *find_symbol(void *library, const char *name);

typedef struct {
    intptr_t id, input, output;
} process;
/* Run `python -P -c code` on pipes. The code must hold no double quote. */
int start_process(process *child, const char *python, const char *code, int with_errors, reason *why);
/* Returns 0 at the end of its output, or if nothing comes by the deadline. */
size_t read_process(process *child, char *bytes, size_t size, double deadline);
/* Close its input, and wait a short while for it to end. */
void end_process(process *child);

#endif
