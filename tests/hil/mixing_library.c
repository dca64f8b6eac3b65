/* A DISCON whose demands depend on every record that it is given. The wind picks what else it does. */
#include <stdio.h>

void DISCON(float *swap, int *fail, char *infile, char *outname, char *message)
{
    static const int demands[] = {41, 42, 43, 44, 45, 47, 48, 107, 120, 121, 122, 140, 2601, 2816, 2817, 2832, 2833};
    static const float brakes[] = {0.0f, 1.0f, 16.0f}, modes[] = {1.0f, 6.0f, 7.0f, 2.5f, -1.0f};
    const int wind = swap[26] >= 0.0f && swap[26] < 1e3f ? (int)swap[26] : 0;
    unsigned long mixed = 0;
    unsigned i;
    (void)infile, (void)outname;
    for (i = 0; i < 3300 * sizeof *swap; i++)
        mixed = (mixed * 31 + ((unsigned char *)swap)[i]) % 1000003;
    for (i = 0; i < sizeof demands / sizeof *demands; i++)
        swap[demands[i] - 1] = (float)(mixed + i) / 7.0f;
    swap[34] = (float)(wind % 2), swap[35] = brakes[wind % 3], swap[57] = modes[wind % 5];
    if (wind == 77)
        swap[9] = 1.0f; /* Its pitch demands are rates. */
    if (wind >= 98) {
        *fail = wind == 99 ? -1 : 1;
        sprintf(message, " a wind of %d at %g s ", wind, swap[1]);
    }
}
