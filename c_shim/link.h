/* One turbine's connection to a server. A link that has failed stays so, and says why. */
#ifndef PYDISCON_LINK_H
#define PYDISCON_LINK_H

#include <stddef.h>

#include "reason.h"
#include "system.h"

enum { FRAME_CHALLENGE = 1, FRAME_PROOF, FRAME_REPLY, FRAME_DISCON, FRAME_CHECKPOINT, FRAME_RESTART, FRAME_HAWC2, FRAME_RECORDS };
/* Beside -1, 0, 1 and HAWC2's NEW_CLOSING, a reply's flag may be this. */
enum { SEND_MORE = 3 }; /* The call is not over: the server waits for the records that it names. */

typedef struct {
    char host[256], port[8], key[PATH_SIZE];
    double timeout_s;
} server;

typedef struct {
    int kind;
    const void *data;
    size_t size;
    size_t largest; /* of the data in the answer */
} question;

typedef struct {
    int flag;
    const unsigned char *data; /* valid until the link's next use */
    size_t size;
} answer;

typedef struct connection connection;
connection *link_new(const server *to);
/* Connect, if that is yet to be done. Returns the version of the frames that both ends know, or 0. */
int link_open(connection *link, reason *said);
/* On an open link. `said` gets the server's message, or why there is no answer. */
int link_ask(connection *link, question asked, answer *got, reason *said);
/* Have done with a server, and return 0. `problem` follows its name in a sentence. */
int link_refuse(connection *link, const char *problem, reason *said);
void link_free(connection *link);

#endif
