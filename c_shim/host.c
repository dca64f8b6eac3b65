/* The smallest host: loads a library as OpenFAST does and makes one call, naming no parameter file.
 * `pydiscon doctor` runs it to see the loader's real error, which simulators hide. */
#include <stdio.h>
#include <string.h>

#include "loading.h"

#ifdef _WIN32 /* The whole path may have letters outside the code page, where the deck's has none. */
#undef load_library
#define load_library(path) ((void *)LoadLibraryW(path))
int wmain(int count, wchar_t **arguments)
#else
int main(int count, char **arguments)
#endif
{
    void (*discon)(float *, int *, const char *, const char *, char *);
    float swap[84] = {0};
    char message[4096] = "";
    int fail = 0;
    void *library, *symbol;

    if (count != 2) {
        fputs("usage: pydiscon-host LIBRARY\n", stderr);
        return 2;
    }
    library = load_library(arguments[1]);
    symbol = library ? library_symbol(library, "DISCON") : NULL;
    if (!symbol) {
        print_load_error();
        return 1;
    }
    memcpy(&discon, &symbol, sizeof symbol);
    swap[48] = sizeof message;
    discon(swap, &fail, "", "", message);
    puts(message);
    return 0;
}
