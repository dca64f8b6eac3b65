/* Decides where the controller runs: at a server, in this process, or in a child of it. */
#include "route.h"

#include <stdlib.h>
#include <string.h>

#include "environment.h"
#include "portable.h"
#include "swap.h"
#include "system.h"

#define CHILD "import pydiscon_bindings.net.server as s; s.serve_parent()"
#define CHILD_MARK "pydiscon-server "
#define CHILD_START_S 120.0
#define SERVER_TIMEOUT_S 10.0
#define CHILD_TIMEOUT_S 3600.0 /* A child that dies is noticed at once; a slow one is the user's law. */

static route chosen;
static int is_chosen, has_child;
static process child;

static void end_child(void)
{
    if (has_child)
        end_process(&child);
    has_child = 0;
}

/* The child says where it listens, and with which key. It ends when its input closes, which the
 * system sees to even if the host is killed. */
static int start_child(const environment *found, reason *why)
{
    const double deadline = seconds() + CHILD_START_S;
    char said[PATH_SIZE] = "", end;
    const char *line;
    size_t used = 0, got;
    reason cause;

    if (!start_process(&child, found->executable, CHILD, 0, &cause))
        return explain(why, "cannot run %s: %s.", found->executable, cause.text);
    has_child = 1;
    at_unload(end_child);
    while ((got = read_process(&child, said + used, sizeof said - 1 - used, deadline)) != 0) {
        said[used += got] = '\0';
        if ((line = strstr(said, CHILD_MARK)) != NULL &&
            sscanf(line, CHILD_MARK "%7[0-9] %64[0-9a-f]%c", chosen.peer.port, chosen.peer.key, &end) == 3) {
            strcpy(chosen.peer.host, "127.0.0.1");
            chosen.records = MOST_RECORDS; /* It reads the host's own parameter file, as we would. */
            return 1;
        }
    }
    end_child();
    return explain(why, "%s did not start the controller; see the standard error stream.", found->executable);
}

static int take_address(char *address, reason *why)
{
    const char *colon = strrchr(address, ':');
    const int bracketed = address[0] == '[', length = colon ? (int)(colon - address) - 2 * bracketed : 0;
    const size_t digits = colon ? strspn(colon + 1, "0123456789") : 0;
    if (length < 1 || length >= (int)sizeof chosen.peer.host || !digits || digits > 5 || colon[digits + 1] ||
        atol(colon + 1) > 65535)
        return explain(why, "PYDISCON_SERVER is '%.300s'. It must be HOST:PORT, or child.", address);
    snprintf(chosen.peer.host, sizeof chosen.peer.host, "%.*s", length, address + bracketed);
    snprintf(chosen.peer.port, sizeof chosen.peer.port, "%.5s", colon + 1);
    if (!find_setting("PYDISCON_KEY", chosen.peer.key))
        chosen.peer.key[0] = '\0';
    return 1;
}

/* Read by hand, since a host's locale may expect a decimal comma. */
static int take_timeout(double otherwise, reason *why)
{
    char text[PATH_SIZE];
    const char *at = text;
    double scale = 1.0;
    chosen.peer.timeout_s = otherwise;
    if (!find_setting("PYDISCON_TIMEOUT_S", text))
        return 1;
    for (chosen.peer.timeout_s = 0.0; *at >= '0' && *at <= '9'; at++)
        chosen.peer.timeout_s = 10.0 * chosen.peer.timeout_s + (*at - '0');
    for (at += *at == '.' || *at == ','; *at >= '0' && *at <= '9'; at++)
        chosen.peer.timeout_s += (scale *= 0.1) * (*at - '0');
    if (*at || !(chosen.peer.timeout_s > 0.0 && chosen.peer.timeout_s <= 1e6))
        return explain(why, "PYDISCON_TIMEOUT_S is '%.100s'. It must be a number of seconds, above 0.", text);
    return 1;
}

static int take_records(reason *why)
{
    char text[PATH_SIZE];
    chosen.records = 0;
    if (!find_setting("PYDISCON_RECORDS", text))
        return 1;
    if (strlen(text) <= 6 && !text[strspn(text, "0123456789")])
        chosen.records = (size_t)atol(text);
    if (chosen.records < FEWEST_RECORDS || chosen.records > MOST_RECORDS)
        return explain(why, "PYDISCON_RECORDS is '%.100s'. It must be a whole number from %d to %d.", text,
                       FEWEST_RECORDS, MOST_RECORDS);
    return 1;
}

static int choose(reason *why)
{
    char address[PATH_SIZE];
    const int named = find_setting("PYDISCON_SERVER", address);
    environment found;
    int loaded = 0;

    if (named && strcmp(address, "child") != 0)
        return take_timeout(SERVER_TIMEOUT_S, why) && take_address(address, why) && take_records(why);
    if (!named && python_is_running())
        return (chosen.call = join_python(why)) != NULL;
    if (!find_environment(&found, why))
        return 0;
    if (!named)
        chosen.call = start_python(&found, &loaded, why);
    return loaded ? chosen.call != NULL : take_timeout(CHILD_TIMEOUT_S, why) && start_child(&found, why);
}

const route *find_route(int may_start, reason *why)
{
    int found;
    lock();
    if (!is_chosen && may_start)
        is_chosen = choose(why);
    found = is_chosen;
    unlock();
    return found ? &chosen : NULL;
}
