/* The two exports that are for people and for pydiscon, and not for simulators. */
#include "../controller.h"
#include "../controller_hosts.h"
#include "built.h"
#include "portable.h"

/* What the library was built from, as one line of JSON. */
EXPORT const char *pydiscon_about(void) { return built.about; }

/* `pydiscon build` proves this very library, in double precision, through these. They may change. */
typedef struct {
    size_t state_size;
    void (*start)(pydiscon_controller *);
    int (*script)(pydiscon_controller *, double, int, int);
    int (*step)(pydiscon_controller *, const pydiscon_measurements *, pydiscon_commands *);
    void (*note)(pydiscon_controller *, int, char *);
    void (*closing_note)(pydiscon_controller *, char *);
    const char *(*failure)(const pydiscon_controller *);
    void (*log_row)(pydiscon_controller *, double *);
} insides;

EXPORT const insides *pydiscon_insides(void)
{
    static const insides all = {sizeof(pydiscon_controller), pydiscon_start,        pydiscon_script,  pydiscon_step,
                                pydiscon_note,               pydiscon_closing_note, pydiscon_failure, pydiscon_log_row};
    return &all;
}
