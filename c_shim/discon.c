/* The Bladed-style entry point. It carries the host's arrays to Python, and failures back. */
#include "interpreter.h"
#include "portable.h"
#include "reason.h"
#include "remote.h"
#include "route.h"
#include "swap.h"

EXPORT void DISCON(float *swap, int *fail, const char *infile, const char *outname, char *message)
{
    const int last_call = swap[STATUS] == -1.0f;
    reason said;
    const route *to = find_route(!last_call, &said);

    if (!to) {
        *fail = tell(swap, message, last_call ? 0 : -1, said.text);
    } else if (!to->call) {
        *fail = tell(swap, message, forward_discon(to, swap, infile, outname, &said), said.text);
    } else {
        *fail = to->call(CALL_DISCON, (uintptr_t)swap, (uintptr_t)infile, (uintptr_t)outname, (uintptr_t)message);
        if (*fail == CALL_ESCAPED)
            *fail = tell(swap, message, -1, "Python was interrupted; see the standard error stream.");
    }
}
