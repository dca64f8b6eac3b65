/* Finds the Python environment, by looking around the shim and then asking that Python.
 *
 * Asking costs one short child process. It is also the only safe way to learn that an interpreter
 * can start: one that fails to start inside the host would end the host. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "shim.h"

#define POINTER_FILE "pydiscon.python"
#define PROBE                                                                       \
    "import importlib.util as u, sys\n"                                             \
    "s = u.find_spec('pydiscon_bindings') or sys.exit('pydiscon is not there.')\n"  \
    "exec(open(s.origin.replace('__init__.py', '_probe.py'), 'rb').read())"
#define ANSWER_MARK "pydiscon-environment\n"

extern char **environ;
static char own_folder[PATH_SIZE];

/* At load time, because the host may have named us by a relative path and may change folder. */
__attribute__((constructor)) static void remember_own_folder(void)
{
    Dl_info self;
    char *path = dladdr(own_folder, &self) ? realpath(self.dli_fname, NULL) : NULL;
    if (path) {
        *strrchr(path, '/') = '\0';
        snprintf(own_folder, sizeof own_folder, "%s", path);
        free(path);
    }
}

static int join(char *path, const char *start, const char *middle, const char *end)
{
    return snprintf(path, PATH_SIZE, "%s%s%s", start, middle, end) < PATH_SIZE;
}

/* The pointer file's first line is the path of a python, absolute or relative to the file. */
static int from_pointer_file(char *python)
{
    char line[PATH_SIZE], *start = line;
    size_t length;
    FILE *file = join(line, own_folder, "/", POINTER_FILE) ? fopen(line, "r") : NULL;
    if (!file)
        return 0;
    if (!fgets(line, sizeof line, file))
        line[0] = '\0';
    fclose(file);
    if (strncmp(start, "\xEF\xBB\xBF", 3) == 0)
        start += 3;
    start += strspn(start, " \t\"");
    length = strcspn(start, "\r\n");
    while (length && strchr(" \t\"", start[length - 1]))
        length--;
    start[length] = '\0';
    return length && (*start == '/' ? join(python, start, "", "") : join(python, own_folder, "/", start));
}

/* Installed as PREFIX/lib/python3.N/site-packages/pydiscon_bindings, we run under
 * PREFIX/bin/python3.N. A system's python also serves /usr/local and ~/.local. */
static int from_own_folder(char *python)
{
    char prefix[PATH_SIZE];
    char *parts[4]; /* pydiscon_bindings, site-packages, python3.N, lib */
    int i;
    strcpy(prefix, own_folder);
    for (i = 0; i < 4; i++) {
        char *slash = strrchr(prefix, '/');
        if (!slash)
            return 0;
        *slash = '\0';
        parts[i] = slash + 1;
    }
    if (strcmp(parts[0], "pydiscon_bindings") != 0 || strncmp(parts[2], "python3", 7) != 0)
        return 0;
    return (join(python, prefix, "/bin/", parts[2]) && access(python, X_OK) == 0) ||
           (join(python, prefix, "/bin/", "python") && access(python, X_OK) == 0) ||
           (join(python, "/usr", "/bin/", parts[2]) && access(python, X_OK) == 0);
}

/* Run the probe and keep the end of what it prints. Returns 0 or an errno. */
static int run_probe(char *python, char *output, size_t size)
{
    char *arguments[] = {python, "-P", "-c", PROBE, NULL};
    posix_spawn_file_actions_t actions;
    size_t used = 0;
    ssize_t got;
    pid_t child;
    int ends[2], error;

    if (pipe(ends) != 0)
        return errno;
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    error = posix_spawnp(&child, python, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    while (!error && (got = read(ends[0], output + used, size - 1 - used)) != 0) {
        if (got < 0 && errno != EINTR)
            break;
        used += got > 0 ? (size_t)got : 0;
        if (used == size - 1) {
            memmove(output, output + used / 2, used - used / 2);
            used -= used / 2;
        }
    }
    output[used] = '\0';
    close(ends[0]);
    while (!error && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return error;
}

/* Copy one line and return the start of the next. */
static const char *take_line(const char *text, char *line)
{
    const size_t length = strcspn(text, "\n");
    snprintf(line, PATH_SIZE, "%.*s", (int)length, text);
    return text + length + (text[length] != '\0');
}

int find_environment(environment *found, reason *why)
{
    char python[PATH_SIZE], output[8 * PATH_SIZE];
    const char *named = getenv("PYDISCON_PYTHON"), *source, *answer;
    size_t length;
    int error;

    if (named && *named && join(python, named, "", ""))
        source = "named by PYDISCON_PYTHON";
    else if (from_pointer_file(python))
        source = "named by " POINTER_FILE " beside the library";
    else if (from_own_folder(python))
        source = "found from the library's folder";
    else
        return explain(why, "no Python is known for the library in %s. Write the path of the python "
                       "that has pydiscon into " POINTER_FILE " beside it, or set PYDISCON_PYTHON.",
                       own_folder);

    if ((error = run_probe(python, output, sizeof output)) != 0)
        return explain(why, "cannot run %s (%s): %s.", python, source, strerror(error));
    if (!(answer = strstr(output, ANSWER_MARK))) {
        length = strlen(output);
        return explain(why, "%s (%s) must be Python 3.11 or later with pydiscon installed%s. It said: %s",
                       python, source, getenv("PYTHONHOME") ? ", and PYTHONHOME is set" : "",
                       output + (length > 400 ? length - 400 : 0));
    }
    answer = take_line(answer + strlen(ANSWER_MARK), found->executable);
    take_line(take_line(answer, found->library), found->packages);
    return 1;
}
