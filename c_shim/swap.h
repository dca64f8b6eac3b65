/* All that the shim knows of the Bladed swap array: its status and its sizes. Which record holds which
 * channel is known only to Python. pydiscon_bindings/hosts/records.py has the same numbers. */
#ifndef PYDISCON_SWAP_H
#define PYDISCON_SWAP_H

#include <stddef.h>

/* Indices: the record's number, less one. */
enum {
    STATUS = 0,
    MESSAGE_CAPACITY = 48,
    INFILE_LENGTH = 49,
    OUTNAME_LENGTH = 50,
    LOG_START = 62,
    OUTNAME_CAPACITY = 63,
    PLATFORM_START = 65,
    SWAP_LENGTH = 128
};
enum { FEWEST_RECORDS = 84, MOST_RECORDS = 100000 };

/* Whether the host has OpenFAST's extended array. */
int is_extended(const float *swap);
/* How many records the host has shown to exist. */
size_t shown_length(const float *swap);
/* Whether `count` records from that index hold the status or a size, which no server may set. */
int holds_trusted(size_t index, size_t count);
/* Write the host's message, unless `flag` is 0, and return the flag. Print it too if it has no room
 * there, or if this is the last call, whose message OpenFAST drops. */
int tell(const float *swap, char *message, int flag, const char *text);

#endif
