/* Both ends of a bare UDP echo: no signature, no time limit, and nothing done with the bytes. */
#define _POSIX_C_SOURCE 200809L
#include <sys/socket.h>
#include <time.h>

static char bytes[16384];

/* Answer each datagram with so many bytes, until an empty one comes. */
EXPORT void echo(int socket, int size)
{
    struct sockaddr_storage sender;
    socklen_t length = sizeof sender;
    while (recvfrom(socket, bytes, sizeof bytes, 0, (struct sockaddr *)&sender, &length) > 0)
        sendto(socket, bytes, (size_t)size, 0, (struct sockaddr *)&sender, length);
}

/* Send so many bytes, and return the nanoseconds until the answer is here. */
EXPORT long ask(int socket, int size)
{
    struct timespec sent, heard;
    clock_gettime(CLOCK_MONOTONIC, &sent);
    send(socket, bytes, (size_t)size, 0);
    recv(socket, bytes, sizeof bytes, 0);
    clock_gettime(CLOCK_MONOTONIC, &heard);
    return 1000000000L * (heard.tv_sec - sent.tv_sec) + (heard.tv_nsec - sent.tv_nsec);
}
