/* Finds the Python environment, by looking around the shim and then asking that Python.
 *
 * Asking costs one short child process. It is also the only safe way to learn that an interpreter
 * can start: one that fails to start inside the host would end the host. */
#include "environment.h"

#include <string.h>

#include "portable.h"

#define POINTER_FILE "pydiscon.python"
#define SETTINGS_FILE "pydiscon.env"
#define PROBE                                                                       \
    "import importlib.util as u, sys; "                                             \
    "s = u.find_spec('pydiscon_bindings') or sys.exit('pydiscon is not there.'); "  \
    "exec(open(s.origin.replace('__init__.py', '_probe.py'), 'rb').read())"
#define ANSWER_MARK "pydiscon-environment\n"
#define PROBE_S 120.0

static FILE *open_beside(const char *name)
{
    char path[PATH_SIZE];
    return snprintf(path, sizeof path, "%s/%s", own_folder(), name) < PATH_SIZE ? open_file(path, "rb") : NULL;
}

/* Drop a byte-order mark, the line's end, and blanks and quotes at both ends. */
static char *trim(char *text)
{
    size_t length;
    if (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    text += strspn(text, " \t\"");
    length = strcspn(text, "\r\n");
    while (length && strchr(" \t\"", text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

int find_setting(const char *name, char *value)
{
    char line[PATH_SIZE], *equals;
    int found = read_variable(name, value);
    FILE *file = found ? NULL : open_beside(SETTINGS_FILE);
    while (file && !found && fgets(line, sizeof line, file)) {
        if ((equals = strchr(line, '=')) == NULL)
            continue;
        *equals = '\0';
        found = strcmp(trim(line), name) == 0 && snprintf(value, PATH_SIZE, "%s", trim(equals + 1)) > 0;
    }
    if (file)
        fclose(file);
    return found;
}

/* The pointer file's first line is the path of a python, absolute or relative to the file. */
static int from_pointer_file(char *python)
{
    char line[PATH_SIZE], *path;
    FILE *file = open_beside(POINTER_FILE);
    if (!file)
        return 0;
    if (!fgets(line, sizeof line, file))
        line[0] = '\0';
    fclose(file);
    if (!*(path = trim(line)))
        return 0;
    if (path[0] == '/' || path[0] == '\\' || path[1] == ':')
        return snprintf(python, PATH_SIZE, "%s", path) < PATH_SIZE;
    return snprintf(python, PATH_SIZE, "%s/%s", own_folder(), path) < PATH_SIZE;
}

/* Run the probe and keep the end of what it prints. */
static int run_probe(const char *python, char *output, size_t size, reason *why)
{
    const double deadline = seconds() + PROBE_S;
    size_t used = 0, got;
    process child;

    if (!start_process(&child, python, PROBE, 1, why))
        return 0;
    while ((got = read_process(&child, output + used, size - 1 - used, deadline)) != 0) {
        used += got;
        if (used == size - 1) {
            memmove(output, output + used / 2, used - used / 2);
            used -= used / 2;
        }
    }
    output[used] = '\0';
    end_process(&child);
    return 1;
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
    char python[PATH_SIZE], output[8 * PATH_SIZE], home[PATH_SIZE];
    const char *source, *lines;
    size_t length;
    reason cause;

    if (read_variable("PYDISCON_PYTHON", python))
        source = "named by PYDISCON_PYTHON";
    else if (from_pointer_file(python))
        source = "named by " POINTER_FILE " beside the library";
    else if (installed_python(python))
        source = "found from the library's folder";
    else
        return explain(why, "no Python is known for the library in %s. Write the path of the python "
                       "that has pydiscon into " POINTER_FILE " beside it, or set PYDISCON_PYTHON.",
                       own_folder());

    if (!run_probe(python, output, sizeof output, &cause))
        return explain(why, "cannot run %s (%s): %s.", python, source, cause.text);
    if ((lines = strstr(output, ANSWER_MARK)) == NULL) {
        length = strlen(output);
        return explain(why, "%s (%s) must be Python 3.11 or later with pydiscon installed%s. It said: %s",
                       python, source, read_variable("PYTHONHOME", home) ? ", and PYTHONHOME is set" : "",
                       output + (length > 400 ? length - 400 : 0));
    }
    lines = take_line(lines + strlen(ANSWER_MARK), found->executable);
    take_line(take_line(lines, found->library), found->packages);
    return 1;
}
