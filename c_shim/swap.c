#include "swap.h"

#include <stdio.h>

enum { PLATFORM_BLOCK = 1001, FEWEST_EXTENDED = 1006 };

int is_extended(const float *swap) { return swap[PLATFORM_START] == (float)PLATFORM_BLOCK; }

/* As `shown_length` in pydiscon_bindings/hosts/places.py. */
size_t shown_length(const float *swap)
{
    const float said = is_extended(swap) ? swap[SWAP_LENGTH] : swap[LOG_START];
    if (is_extended(swap))
        return said >= (float)FEWEST_EXTENDED && said <= (float)MOST_RECORDS ? (size_t)said : FEWEST_EXTENDED;
    return said >= (float)(FEWEST_RECORDS + 1) && said <= (float)MOST_RECORDS ? (size_t)said - 1 : FEWEST_RECORDS;
}

int holds_trusted(size_t index, size_t count)
{
    static const size_t trusted[] = {STATUS,    MESSAGE_CAPACITY, INFILE_LENGTH,  OUTNAME_LENGTH,
                                     LOG_START, OUTNAME_CAPACITY, PLATFORM_START, SWAP_LENGTH};
    size_t i;
    for (i = 0; i < sizeof trusted / sizeof *trusted; i++)
        if (trusted[i] >= index && trusted[i] - index < count)
            return 1;
    return 0;
}

/* End a text that was cut short before the UTF-8 character that is no longer whole. */
static void drop_partial(char *text, size_t length)
{
    const unsigned char *bytes = (const unsigned char *)text;
    size_t start = length;
    while (start > 0 && (bytes[start - 1] & 0xC0) == 0x80)
        start--;
    if (start-- > 0 && bytes[start] >= 0xC0 && length - start < 2u + (bytes[start] >= 0xE0) + (bytes[start] >= 0xF0))
        text[start] = '\0';
}

int tell(const float *swap, char *message, int flag, const char *text)
{
    const float offered = swap[MESSAGE_CAPACITY];
    const size_t capacity = offered >= 1.0f && offered < 1e7f && message ? (size_t)offered : 0;
    const int is_cut = flag && (size_t)snprintf(capacity ? message : NULL, capacity, "pydiscon: %s", text) >= capacity;
    if (is_cut && capacity)
        drop_partial(message, capacity - 1);
    if (is_cut || (flag && swap[STATUS] == -1.0f)) {
        fprintf(stderr, "\npydiscon: %s\n", text);
        fflush(stderr);
    }
    return flag;
}
