/* Steps a controller through the samples on its input. Each step prints a line of the status, the
   demands and the log's row, and then a line for each note, or one for the failure. */

#include <stdio.h>
#include <string.h>

#include "controller.h"
#include "controller_hosts.h"

static pydiscon_controller controller;

int main(void) {
    pydiscon_measurements m;
    pydiscon_start(&controller);
    while (fread(&m, sizeof m, 1, stdin) == 1) {
        pydiscon_commands out;
        double row[sizeof out / sizeof(double) + PYDISCON_LOG_COLUMNS];
        char text[PYDISCON_TEXT];
        int notes = pydiscon_step(&controller, &m, &out);
        if (notes < 0) {
            printf("-1\n%s\n", pydiscon_failure(&controller));
            break;
        }
        memcpy(row, &out, sizeof out);
        pydiscon_log_row(&controller, row + sizeof out / sizeof(double));
        printf("%d", notes);
        for (size_t n = 0; n < sizeof row / sizeof *row; n++) printf(" %a", row[n]);
        printf("\n");
        for (int n = 0; n < notes; n++) {
            pydiscon_note(&controller, n, text);
            printf("%s\n", text);
        }
    }
    return 0;
}
