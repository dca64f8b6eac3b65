/* system.h for Linux and macOS. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "portable.h"
#include "system.h"

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#endif

void *find_symbol(void *library, const char *name) { return dlsym(library, name); }

double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int random_bytes(unsigned char *bytes, size_t count)
{
    FILE *source = fopen("/dev/urandom", "rb");
    const int got = source && fread(bytes, 1, count, source) == count;
    if (source)
        fclose(source);
    return got;
}

int read_variable(const char *name, char *value)
{
    const char *found = getenv(name);
    return found && *found && snprintf(value, PATH_SIZE, "%s", found) < PATH_SIZE;
}

static int can_run(char *python, const char *prefix, const char *name)
{
    return snprintf(python, PATH_SIZE, "%s/bin/%s", prefix, name) < PATH_SIZE && access(python, X_OK) == 0;
}

/* Installed as PREFIX/lib/python3.N/site-packages/pydiscon_bindings, we run under
 * PREFIX/bin/python3.N. A system's python also serves /usr/local and ~/.local. */
int installed_python(char *python)
{
    char prefix[PATH_SIZE];
    char *parts[4]; /* pydiscon_bindings, site-packages, python3.N, lib */
    int i;
    strcpy(prefix, own_folder());
    for (i = 0; i < 4; i++) {
        char *slash = strrchr(prefix, '/');
        if (!slash)
            return 0;
        *slash = '\0';
        parts[i] = slash + 1;
    }
    if (strcmp(parts[0], "pydiscon_bindings") != 0 || strncmp(parts[2], "python3", 7) != 0)
        return 0;
    return can_run(python, prefix, parts[2]) || can_run(python, prefix, "python") || can_run(python, "/usr", parts[2]);
}

void *load_python_library(const char *path, reason *why)
{
    /* Global, because extension modules expect to find Python's symbols in the process. */
    void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    if (!library)
        explain(why, "cannot load Python: %s.", dlerror());
    return library;
}

void *loaded_python_library(void)
{
    void *program = dlopen(NULL, RTLD_LAZY);
    return program && dlsym(program, "Py_IsInitialized") ? program : NULL;
}

static int private_pipe(int ends[2])
{
    return pipe(ends) == 0 && fcntl(ends[0], F_SETFD, FD_CLOEXEC) == 0 && fcntl(ends[1], F_SETFD, FD_CLOEXEC) == 0;
}

int start_process(process *child, const char *python, const char *code, int with_errors, reason *why)
{
    const char *arguments[] = {python, "-P", "-c", code, NULL};
    posix_spawn_file_actions_t actions;
    int in[2] = {-1, -1}, out[2] = {-1, -1}, error;
    pid_t id = 0;

    if (private_pipe(in) && private_pipe(out)) {
        posix_spawn_file_actions_init(&actions);
        posix_spawn_file_actions_adddup2(&actions, in[0], STDIN_FILENO);
        posix_spawn_file_actions_adddup2(&actions, out[1], STDOUT_FILENO);
        if (with_errors)
            posix_spawn_file_actions_adddup2(&actions, out[1], STDERR_FILENO);
        error = posix_spawnp(&id, python, &actions, NULL, (char *const *)arguments, environ);
        posix_spawn_file_actions_destroy(&actions);
    } else {
        error = errno;
    }
    close(in[0]);
    close(out[1]);
    child->id = id, child->input = in[1], child->output = out[0];
    if (!error)
        return 1;
    close(in[1]);
    close(out[0]);
    return explain(why, "%s", strerror(error));
}

size_t read_process(process *child, char *bytes, size_t size, double deadline)
{
    struct pollfd ready = {0};
    ssize_t got = -1;
    ready.fd = (int)child->output, ready.events = POLLIN;
    while (got < 0 && seconds() < deadline)
        if (poll(&ready, 1, 100) > 0 && (got = read(ready.fd, bytes, size)) < 0 && errno != EINTR)
            break;
    return got > 0 ? (size_t)got : 0;
}

void end_process(process *child)
{
    const double deadline = seconds() + 3.0;
    close((int)child->input);
    close((int)child->output);
    while (waitpid((pid_t)child->id, NULL, WNOHANG) == 0) {
        if (seconds() > deadline)
            kill((pid_t)child->id, SIGKILL);
        poll(NULL, 0, 1);
    }
}
