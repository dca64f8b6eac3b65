/* How a host program loads a library, as OpenFAST does on each system. */
#ifdef _WIN32
#include <stdint.h>
#include <windows.h>
#define load_library(path) ((void *)LoadLibraryA(path))
#define library_symbol(library, name) ((void *)(uintptr_t)GetProcAddress((HMODULE)(library), name))
#define unload_library(library) FreeLibrary((HMODULE)(library))
#define print_load_error() printf("Windows error %lu. 126 is a missing file, 193 another word size.\n", GetLastError())
#else
#include <dlfcn.h>
#define load_library(path) dlopen(path, RTLD_LAZY)
#define library_symbol dlsym
#define unload_library dlclose
#define print_load_error() puts(dlerror())
#endif
