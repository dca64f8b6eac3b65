/* As much of FMI 2.0 as a co-simulation needs. An importer that includes the standard's own header
   first has it all already. */

#ifndef PYDISCON_FMU_STANDARD_H
#define PYDISCON_FMU_STANDARD_H

#include <stddef.h>

#ifndef fmi2Functions_h
typedef void *fmi2Component, *fmi2ComponentEnvironment, *fmi2FMUstate;
typedef unsigned int fmi2ValueReference;
typedef double fmi2Real;
typedef int fmi2Integer, fmi2Boolean;
typedef const char *fmi2String;
typedef char fmi2Byte;

typedef enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error, fmi2Fatal, fmi2Pending } fmi2Status;
typedef enum { fmi2ModelExchange, fmi2CoSimulation } fmi2Type;
typedef enum {
    fmi2DoStepStatus, fmi2PendingStatus, fmi2LastSuccessfulTime, fmi2Terminated
} fmi2StatusKind;

typedef void (*fmi2CallbackLogger)(fmi2ComponentEnvironment, fmi2String instance, fmi2Status,
                                   fmi2String category, fmi2String format, ...);
typedef struct {
    fmi2CallbackLogger logger;
    void *(*allocateMemory)(size_t, size_t);
    void (*freeMemory)(void *);
    void (*stepFinished)(fmi2ComponentEnvironment, fmi2Status);
    fmi2ComponentEnvironment componentEnvironment;
} fmi2CallbackFunctions;

#ifdef _WIN32
#define FMI2_Export __declspec(dllexport)
#elif defined __GNUC__
#define FMI2_Export __attribute__((visibility("default")))
#else
#define FMI2_Export
#endif
#endif

/* The head of an exported function. To link several FMUs into one program, define a prefix. */
#if defined FMI2_FUNCTION_PREFIX && !defined fmi2Functions_h
#define FMU_JOINED(prefix, name) prefix##name
#define FMU_PREFIXED(prefix, name) FMU_JOINED(prefix, name)
#define FMI(type, name) FMI2_Export type FMU_PREFIXED(FMI2_FUNCTION_PREFIX, name)
#else
#define FMI(type, name) FMI2_Export type name
#endif

#endif
