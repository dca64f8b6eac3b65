/* A host for Linux and Windows that makes the calls which come on its standard input.
 * Usage: LIBRARY. Each request is a letter and fixed-size data; each answer starts with a mark, so
 * that what a law prints can be passed over.
 *
 *   D: 3300 floats, INFILE in 1024 bytes   ->  the same floats, the flag, a message of 1024 bytes
 *   S: a HAWC2 init string of 256 bytes, padded with blanks and with no NUL
 *   I: 100 doubles for init
 *   U: 100 doubles for update              ->  100 doubles
 *   R: 2 doubles for the relay             ->  2 doubles */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "../../c_shim/loading.h"

static void *library;

static void find(const char *name, void *slot)
{
    void *symbol = library_symbol(library, name);
    if (!symbol)
        exit(4);
    memcpy(slot, &symbol, sizeof symbol);
}

static void take(void *data, size_t size)
{
    if (fread(data, 1, size, stdin) != size)
        exit(5);
}

static void give(const void *data, size_t size)
{
    fputs("\n@answer@\n", stdout);
    fwrite(data, 1, size, stdout);
    fflush(stdout);
}

int main(int count, char **arguments)
{
    static struct {
        float swap[3300];
        int flag;
        char message[1024];
    } call;
    static char infile[1024], outname[] = "run.SrvD", text[256];
    static double constants[100], in[100], out[100], relayed[2];
    void (*discon)(float *, int *, char *, char *, char *), (*initstring)(char *);
    void (*init)(double *, double *), (*update)(double *, double *), (*relay)(double *, double *);
    int letter;

#ifdef _WIN32
    _setmode(0, _O_BINARY), _setmode(1, _O_BINARY);
#endif
    if (count != 2 || (library = load_library(arguments[1])) == NULL)
        return print_load_error(), 3;
    find("DISCON", &discon), find("initstring", &initstring), find("pydiscon_relay", &relay);
    find("pydiscon_init", &init), find("pydiscon_update", &update);
    while ((letter = getchar()) != EOF) {
        if (letter == 'D') {
            take(call.swap, sizeof call.swap), take(infile, sizeof infile);
            call.swap[48] = sizeof call.message, call.swap[49] = sizeof infile, call.swap[50] = sizeof outname;
            call.flag = 0, call.message[0] = '\0';
            discon(call.swap, &call.flag, infile, outname, call.message);
            give(&call, sizeof call);
        } else if (letter == 'S') {
            take(text, sizeof text), initstring(text);
        } else if (letter == 'I') {
            take(constants, sizeof constants), init(constants, out);
        } else if (letter == 'U') {
            take(in, sizeof in), update(in, out), give(out, sizeof out);
        } else {
            take(in, sizeof relayed), relay(in, relayed), give(relayed, sizeof relayed);
        }
    }
    unload_library(library);
    return 0;
}
