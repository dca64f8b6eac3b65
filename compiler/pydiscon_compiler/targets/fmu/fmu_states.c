/* Saving and restoring an instance, in memory and as bytes. */

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "fmu_instance.h"
#include "fmu_model.h"

/* The bytes are the GUID, the state and its checksum. Only the same build can read them. */
#define CHECKED (sizeof FMU_GUID + sizeof(fmu_state))
#define SIZE (CHECKED + sizeof(uint64_t))

/* FNV-1a */
static uint64_t checksum(const fmi2Byte *bytes) {
    uint64_t sum = UINT64_C(0xcbf29ce484222325);
    for (size_t n = 0; n < CHECKED; n++)
        sum = (sum ^ (unsigned char)bytes[n]) * UINT64_C(0x100000001b3);
    return sum;
}

static fmi2Status keep(fmi2Component c, fmi2FMUstate *saved, const void *state) {
    if (!*saved && !(*saved = malloc(sizeof(fmu_state))))
        return fmu_tell(c, fmi2Error, "there is no memory for a state.");
    memcpy(*saved, state, sizeof(fmu_state));
    return fmi2OK;
}

FMI(fmi2Status, fmi2GetFMUstate)(fmi2Component c, fmi2FMUstate *saved) {
    return keep(c, saved, &((fmu_instance *)c)->state);
}

FMI(fmi2Status, fmi2SetFMUstate)(fmi2Component c, fmi2FMUstate saved) {
    if (!saved) return fmu_tell(c, fmi2Error, "the state to restore is NULL.");
    memcpy(&((fmu_instance *)c)->state, saved, sizeof(fmu_state));
    return fmi2OK;
}

FMI(fmi2Status, fmi2FreeFMUstate)(fmi2Component c, fmi2FMUstate *saved) {
    (void)c;
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return fmi2OK;
}

FMI(fmi2Status, fmi2SerializedFMUstateSize)(fmi2Component c, fmi2FMUstate saved, size_t *size) {
    (void)c, (void)saved;
    *size = SIZE;
    return fmi2OK;
}

FMI(fmi2Status, fmi2SerializeFMUstate)(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[],
                                       size_t size) {
    uint64_t sum;
    if (!saved || size < SIZE)
        return fmu_tell(c, fmi2Error, "it needs a state, and %lu bytes.", (unsigned long)SIZE);
    memcpy(bytes, FMU_GUID, sizeof FMU_GUID);
    memcpy(bytes + sizeof FMU_GUID, saved, sizeof(fmu_state));
    sum = checksum(bytes);
    memcpy(bytes + CHECKED, &sum, sizeof sum);
    return fmi2OK;
}

FMI(fmi2Status, fmi2DeSerializeFMUstate)(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                         fmi2FMUstate *saved) {
    uint64_t sum;
    if (size != SIZE || memcmp(bytes, FMU_GUID, sizeof FMU_GUID))
        return fmu_tell(c, fmi2Error, "these bytes are not a whole state of this build.");
    sum = checksum(bytes);
    if (memcmp(bytes + CHECKED, &sum, sizeof sum))
        return fmu_tell(c, fmi2Error, "this state is damaged.");
    /* The standard does not say that `saved` comes in as NULL, so it is never used again. */
    *saved = NULL;
    return keep(c, saved, bytes + sizeof FMU_GUID);
}
