/* What the wrapper knows of one build. `pydiscon build` writes the values into built.c. */
#ifndef PYDISCON_BUILT_H
#define PYDISCON_BUILT_H

#include <stdint.h>

/* Each list ends with a null name. */

typedef struct {
    const char *name; /* From the parameter file's folder. */
    uint32_t crc;     /* See sources.c. */
    uint64_t size;
} source;

/* A member of pydiscon_measurements or pydiscon_commands. Places count doubles. */
typedef struct {
    const char *name;
    int place;
    int size;       /* 0 for a single value. */
    int is_counted; /* The number of values that are present follows them. */
} port;

typedef struct {
    const char *name, *unit;
    int count_place, part; /* The column is left out if that measurement's count is no more than `part`. */
} column;

typedef struct {
    const char *about;    /* JSON, which `pydiscon about` finds in the library's bytes. */
    const char *version;  /* Of pydiscon. */
    const char *identity; /* Libraries that share it can read each other's checkpoints. */
    const char *home;     /* The way from the library's folder to the parameter file's, or "". */
    const source *sources; /* The parameter file comes first. */
    const port *inputs, *outputs;
    const column *columns;
    const char *legend;
    const char *const *actions, *const *faults; /* Of scripted events, in pydiscon_script's order. */
    int logs, records;
    double log_interval_s;
} build;

extern const build built;

#endif
