/* CRC-32, as zlib has it. */
#ifndef PYDISCON_CRC_H
#define PYDISCON_CRC_H

#include <stddef.h>
#include <stdint.h>

/* `crc` is 0 at first, or that of the bytes before these. */
uint32_t add_to_crc(uint32_t crc, const void *bytes, size_t count);

#endif
