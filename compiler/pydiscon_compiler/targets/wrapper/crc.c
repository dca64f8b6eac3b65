#include "crc.h"

uint32_t add_to_crc(uint32_t crc, const void *bytes, size_t count)
{
    const unsigned char *next = bytes;
    uint32_t table[256], entry;
    unsigned n, bit;
    for (n = 0; n < 256; table[n++] = entry)
        for (entry = n, bit = 0; bit < 8; bit++)
            entry = entry >> 1 ^ (entry & 1 ? 0xEDB88320u : 0u);
    for (crc = ~crc; count > 0; count--)
        crc = crc >> 8 ^ table[(crc ^ *next++) & 0xFF];
    return ~crc;
}
