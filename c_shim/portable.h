/* What both the shim and a built library need of the system: a lock, and files.
 * Paths and texts are UTF-8 on Windows. */
#ifndef PYDISCON_PORTABLE_H
#define PYDISCON_PORTABLE_H

#include <stddef.h>
#include <stdio.h>

/* Marks the entry points. Nothing else is exported. */
#ifndef EXPORT
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif
#endif

#define PATH_SIZE 4096

/* One lock for all of the library's static data. */
void lock(void);
void unlock(void);

/* Name the one function to call when the library is unloaded, or the host ends. */
void at_unload(void (*action)(void));

/* With forward slashes, and none at the end. */
const char *own_folder(void);
/* The same for any path that exists. It fills PATH_SIZE bytes, as the next one may. */
int whole_path(const char *path, char *whole);
void from_hosts_code_page(char *text);

FILE *open_file(const char *path, const char *mode);
/* Put the file on disk, close it, and give it its name in one step. */
int commit_file(FILE *file, const char *path, const char *final_path);

#ifdef _WIN32
wchar_t *widen(const char *text, wchar_t *wide);
int narrow(const wchar_t *wide, char *text);
#endif

#endif
