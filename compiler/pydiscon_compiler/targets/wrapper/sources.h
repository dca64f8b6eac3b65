/* Tells whether the files that the library was built from are still as they were. */
#ifndef PYDISCON_SOURCES_H
#define PYDISCON_SOURCES_H

#include "built.h"
#include "reason.h"

typedef enum { OUT_OF_REACH, AS_BUILT, CHANGED } condition;
condition compare_source(const source *known, const char *path);

/* Look in a folder, if the parameter file is there. Returns 1, with a note, if a source has changed. */
int has_changed_source(const char *folder, reason *note);

#endif
