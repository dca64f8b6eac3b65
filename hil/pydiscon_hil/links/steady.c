/* Carries the frames of a run that is going well. Whatever else comes is only peeked at, and is left for
 * Python. Numbers are used as they lie in memory, so the machine must be little-endian. */
#ifdef _WIN32
#include <winsock2.h>
#include <ws2tcpip.h>
#define last_error() WSAGetLastError()
#define is_passing(error) ((error) == WSAEWOULDBLOCK || (error) == WSAEINTR)
#define SHUT_RDWR SD_BOTH
#define ABORTED WSAECONNABORTED
typedef int io_size;
#else
#define _GNU_SOURCE
#include <errno.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <time.h>
#define last_error() errno
#define is_passing(error) ((error) == EAGAIN || (error) == EINTR)
#define ABORTED ECONNABORTED
typedef int SOCKET;
typedef size_t io_size;
#endif

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "sha256.h"
#include "steady.h"

/* Places in a frame, and the kind of a sample. docs/links.md describes them. */
enum { KIND = 5, LENGTH = 6, RUN = 8, SEQUENCE = 12, DEMANDS = HEADER + 1, SAMPLE = 1 };

static double now(void)
{
#ifdef _WIN32
    LARGE_INTEGER count, frequency;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&frequency);
    return (double)count.QuadPart / (double)frequency.QuadPart;
#else
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
#endif
}

/* Returns 0 if the time ran out or a signal came, 1 if only the first socket can be read, and else 2. */
static int wait_for(const int64_t *sockets, int count, double seconds)
{
    const long long micro = seconds > 0.0 ? (long long)(1e6 * seconds) + 1 : 0;
    struct timeval limit;
    fd_set readable;
    int i, ready, highest = 0;
    limit.tv_sec = (long)(micro / 1000000), limit.tv_usec = (int)(micro % 1000000);
    FD_ZERO(&readable);
    for (i = 0; i < count; i++) {
#ifndef _WIN32
        if (sockets[i] >= FD_SETSIZE)
            return 2;
#endif
        FD_SET((SOCKET)sockets[i], &readable);
        highest = sockets[i] > highest ? (int)sockets[i] : highest;
    }
    ready = select(highest + 1, &readable, NULL, NULL, &limit);
    if (ready <= 0)
        return ready == 0 || is_passing(last_error()) ? 0 : 2;
    return ready == 1 && FD_ISSET((SOCKET)sockets[0], &readable) ? 1 : 2;
}

static int length_of(const unsigned char *frame) { return frame[LENGTH] | frame[LENGTH + 1] << 8; }

static uint32_t sequence_of(const unsigned char *frame)
{
    uint32_t sequence;
    memcpy(&sequence, frame + SEQUENCE, sizeof sequence);
    return sequence;
}

EXPORT void steady_prepare(hmac_key *prepared, const char *key) { hmac_prepare(prepared, key); }

static void sign(const hmac_key *key, unsigned char *frame)
{
    const size_t body = (size_t)(length_of(frame) - TAG);
    unsigned char digest[32];
    hmac_sign(key, frame, body, digest);
    memcpy(frame + body, digest, TAG);
}

/* Whether the bytes that have come are a whole signed frame, or those of a stream begin with one. */
static int is_signed(const hmac_key *key, const unsigned char *frame, int got, int is_stream)
{
    const int length = got >= HEADER ? length_of(frame) : 0;
    unsigned char digest[32];
    int i, difference = 0;
    if (length < HEADER + TAG || (is_stream ? got < length : got != length) || memcmp(frame, "PDHL", 4) != 0)
        return 0;
    hmac_sign(key, frame, (size_t)(length - TAG), digest);
    for (i = 0; i < TAG; i++) /* It takes as long wherever they differ. */
        difference |= digest[i] ^ frame[length - TAG + i];
    return !difference;
}

/* Returns 0, or the system's error. */
static int put(SOCKET socket, const unsigned char *frame, const struct sockaddr *to, socklen_t size)
{
    const int length = length_of(frame);
    const int sent = (int)sendto(socket, (const char *)frame, (io_size)length, 0, to, size);
    if (sent < 0)
        return last_error();
    if (sent < length) /* Half a frame has gone. */
        shutdown(socket, SHUT_RDWR);
    return sent < length ? ABORTED : 0;
}

static double value_of(const source *it, const float *swap, const unsigned char *sample)
{
    double x;
    switch (it->how) {
    case SAMPLED:
        memcpy(&x, sample + sizeof x * (size_t)it->from, sizeof x);
        return x;
    case RECORDED:
        return it->gate >= 0 && swap[it->gate] == 0.0f ? 0.0 : swap[it->from] - it->constant;
    case FLAG:
        return swap[it->from] != 0.0f && swap[it->from] != it->constant;
    case COUNTED:
        x = swap[it->from];
        return x >= 0.0 && x <= it->constant && x == (int)x ? (int)x : -1;
    default:
        return it->constant;
    }
}

static void turn_to_tower(const plan *run, const unsigned char *sample)
{
    float *swap = run->swap;
    const double yaw = value_of(&run->heading.source, swap, sample) - swap[run->platform_yaw];
    if (yaw != 0.0 && fabs(yaw) < HUGE_VAL) {
        const double x = value_of(&run->fore_aft.source, swap, sample);
        const double y = value_of(&run->side_side.source, swap, sample);
        swap[run->fore_aft.to] = (float)(x * cos(yaw) - y * sin(yaw));
        swap[run->side_side.to] = (float)(x * sin(yaw) + y * cos(yaw));
    }
}

EXPORT void steady_step(plan *run, const unsigned char *sample)
{
    int i;
    for (i = 0; i < run->inputs; i++)
        run->swap[run->input[i].to] = (float)value_of(&run->input[i].source, run->swap, sample);
    if (run->is_extended)
        turn_to_tower(run, sample);
    *run->fail = 0, run->message[0] = '\0';
    run->discon(run->swap, run->fail, run->infile, run->outname, run->message);
    for (i = 0; i < run->outputs; i++)
        run->demands[i] = value_of(&run->output[i], run->swap, sample);
}

static int is_next(const plan *run, const unsigned char *frame, const unsigned char *reply)
{
    return memcmp(frame, reply, KIND) == 0 && frame[KIND] == SAMPLE &&
           length_of(frame) == HEADER + run->sample_size + TAG && memcmp(frame + RUN, reply + RUN, 4) == 0 &&
           sequence_of(frame) > sequence_of(reply);
}

EXPORT int steady_serve(plan *run, const hmac_key *key, const int64_t *sockets, int count, int is_stream,
                        unsigned char *reply, double seconds)
{
    const SOCKET socket = (SOCKET)sockets[0];
    const double end = now() + seconds;
    unsigned char frame[LARGEST];
    int ready;
    while ((ready = wait_for(sockets, count, seconds)) == 1) {
        struct sockaddr_storage sender;
        socklen_t size = sizeof sender;
        const int got = (int)recvfrom(socket, (char *)frame, LARGEST, MSG_PEEK, (struct sockaddr *)&sender, &size);
        if (!is_signed(key, frame, got, is_stream) || !is_next(run, frame, reply))
            return 1;
        steady_step(run, frame + HEADER);
        if (*run->fail)
            return run->is_unanswered = 1;
        memcpy(reply + SEQUENCE, frame + SEQUENCE, 4);
        memcpy(reply + DEMANDS, run->demands, sizeof(double) * (size_t)run->outputs);
        sign(key, reply);
        if (put(socket, reply, is_stream ? NULL : (struct sockaddr *)&sender, is_stream ? 0 : size) && is_stream)
            shutdown(socket, SHUT_RDWR); /* Python then drops the connection. */
        recv(socket, (char *)frame, (io_size)length_of(frame), 0);
        if ((seconds = end - now()) <= 0.0)
            return 0;
    }
    return ready != 0;
}

EXPORT int steady_ask(const hmac_key *key, int64_t socket, int is_stream, unsigned char *frame, unsigned char *reply,
                      double *seconds)
{
    const double start = now();
    int error, got;
    sign(key, frame);
    if ((error = put((SOCKET)socket, frame, NULL, 0)) != 0)
        return -error;
    if (wait_for(&socket, 1, start + *seconds - now()) != 1)
        return 0;
    if ((got = (int)recv((SOCKET)socket, (char *)reply, LARGEST, MSG_PEEK)) < 0)
        return is_passing(last_error()) ? 0 : -last_error();
    if (!is_signed(key, reply, got, is_stream))
        return 0;
    *seconds = now() - start;
    return recv((SOCKET)socket, (char *)reply, (io_size)length_of(reply), 0) < 0 ? -last_error() : length_of(reply);
}
