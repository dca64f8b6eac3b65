#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include "portable.h"

#include <stdlib.h>
#include <string.h>

static char folder[PATH_SIZE];
static void (*last_action)(void);

void at_unload(void (*action)(void)) { last_action = action; }
const char *own_folder(void) { return folder; }

/* At load time, because the host may have named us by a relative path and may change folder. */
static void find_folder(const char *library)
{
    char *slash = whole_path(library, folder) ? strrchr(folder, '/') : NULL;
    *(slash ? slash : folder) = '\0';
}

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <io.h>

static SRWLOCK mutex = SRWLOCK_INIT;

void lock(void) { AcquireSRWLockExclusive(&mutex); }
void unlock(void) { ReleaseSRWLockExclusive(&mutex); }

wchar_t *widen(const char *text, wchar_t *wide)
{
    if (!MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, PATH_SIZE))
        wide[0] = 0;
    return wide;
}

int narrow(const wchar_t *wide, char *text)
{
    return WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, PATH_SIZE, NULL, NULL) > 0;
}

BOOL WINAPI DllMain(HINSTANCE self, DWORD event, LPVOID unused)
{
    wchar_t wide[PATH_SIZE];
    char path[PATH_SIZE];
    (void)unused;
    if (event == DLL_PROCESS_DETACH && last_action)
        last_action();
    if (event == DLL_PROCESS_ATTACH && GetModuleFileNameW(self, wide, PATH_SIZE) && narrow(wide, path))
        find_folder(path);
    return TRUE;
}

int whole_path(const char *path, char *whole)
{
    wchar_t wide[PATH_SIZE], found[PATH_SIZE];
    const DWORD length = GetFullPathNameW(widen(path, wide), PATH_SIZE, found, NULL);
    char *slash;
    if (!length || length >= PATH_SIZE || !narrow(found, whole))
        return 0;
    while ((slash = strchr(whole, '\\')) != NULL)
        *slash = '/';
    return 1;
}

void from_hosts_code_page(char *text)
{
    wchar_t wide[PATH_SIZE];
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide, PATH_SIZE) &&
        MultiByteToWideChar(CP_ACP, 0, text, -1, wide, PATH_SIZE) && !narrow(wide, text))
        text[0] = '\0';
}

FILE *open_file(const char *path, const char *mode)
{
    wchar_t wide[PATH_SIZE], how[PATH_SIZE];
    return _wfopen(widen(path, wide), widen(mode, how));
}

int commit_file(FILE *file, const char *path, const char *final_path)
{
    wchar_t from[PATH_SIZE], to[PATH_SIZE];
    const int flushed = fflush(file) == 0 && !ferror(file) && _commit(_fileno(file)) == 0;
    widen(path, from);
    if (fclose(file) == 0 && flushed && MoveFileExW(from, widen(final_path, to), MOVEFILE_REPLACE_EXISTING))
        return 1;
    DeleteFileW(from);
    return 0;
}

#else

#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void lock(void) { pthread_mutex_lock(&mutex); }
void unlock(void) { pthread_mutex_unlock(&mutex); }
void from_hosts_code_page(char *text) { (void)text; }
FILE *open_file(const char *path, const char *mode) { return fopen(path, mode); }

__attribute__((constructor)) static void loaded(void)
{
    Dl_info self;
    if (dladdr(folder, &self))
        find_folder(self.dli_fname);
}

__attribute__((destructor)) static void unloaded(void)
{
    if (last_action)
        last_action();
}

int whole_path(const char *path, char *whole)
{
    char *found = realpath(path, NULL);
    const int fits = found && snprintf(whole, PATH_SIZE, "%s", found) < PATH_SIZE;
    free(found);
    return fits;
}

int commit_file(FILE *file, const char *path, const char *final_path)
{
    const int flushed = fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0;
    if (fclose(file) == 0 && flushed && rename(path, final_path) == 0)
        return 1;
    remove(path);
    return 0;
}

#endif
