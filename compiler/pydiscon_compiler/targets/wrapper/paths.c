#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64
#include "paths.h"

#include <string.h>

#include "portable.h"

#ifdef _WIN32
#define SLASHES "/\\"
int is_pipe(const char *path) { return strncmp(path, "\\\\.\\pipe\\", 9) == 0; }
#else
#include <sys/stat.h>
#define SLASHES "/"
int is_pipe(const char *path)
{
    struct stat found;
    return stat(path, &found) == 0 && S_ISFIFO(found.st_mode);
}
#endif

const char *last_part(const char *path)
{
    const char *slash;
    while ((slash = strpbrk(path, SLASHES)) != NULL)
        path = slash + 1;
    return path;
}

int folder_of(const char *path, char *folder)
{
    const int length = (int)(last_part(path) - path);
    return snprintf(folder, PATH_SIZE, "%.*s", length > 1 ? length - 1 : 1, length ? path : ".") < PATH_SIZE;
}

int join(const char *folder, const char *name, char *path)
{
    return snprintf(path, PATH_SIZE, "%s/%s", folder, name) < PATH_SIZE;
}

int relative_path(const char *path, const char *folder, char *relative)
{
    size_t shared = 0, used = 0, n;
    char base[PATH_SIZE];
    if (!join(folder, "", base))
        return 0;
    for (n = 0; base[n] && base[n] == path[n]; n++)
        shared = base[n] == '/' ? n + 1 : shared;
    /* Paths on different drives share nothing, and `path` then stays whole. */
    for (n = shared; shared && base[n] && used + 3 < PATH_SIZE; n++)
        if (base[n] == '/' && base[n - 1] != '/')
            memcpy(relative + used, "../", 3), used += 3;
    return (size_t)snprintf(relative + used, PATH_SIZE - used, "%s", path + shared) < PATH_SIZE - used;
}
