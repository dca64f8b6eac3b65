/* The steady part of a run, for both ends of a link. native.py reads these declarations too, after
 * those of sha256.h, and knows no macro but EXPORT. */

enum { HEADER = 16, TAG = 16, LARGEST = 16384 };

/* How a value is found. `from` is a place in the sample or an index into the swap array. */
enum {
    CONSTANT, /* `constant` */
    SAMPLED,  /* The sample's number */
    RECORDED, /* The array's, less `constant`; but 0 if there is a `gate` and the array has 0 there */
    FLAG,     /* 1 unless the array has 0 or `constant` */
    COUNTED   /* The array's if it is a whole number from 0 to `constant`, and else -1 */
};

typedef struct {
    int how, from, gate;
    double constant;
} source;

typedef struct {
    source source;
    int to;
} move;

/* One run of a DISCON library, and the plan by which it is stepped. */
typedef struct {
    void (*discon)(float *, int *, char *, char *, char *);
    float *swap;
    int *fail;
    char *infile, *outname, *message;

    int sample_size; /* Bytes */
    int inputs, outputs;
    const move *input;    /* Into the swap array, in order */
    const source *output; /* Into `demands` */
    double *demands;

    /* In an extended array, the tower's accelerations turn by the heading less the platform's yaw. */
    move heading, fore_aft, side_side;
    int is_extended, platform_yaw;

    int is_unanswered; /* A sample has been stepped, and left in the socket. */
} plan;

EXPORT void steady_prepare(hmac_key *prepared, const char *key);

/* Give the library one sample, and fill `demands`. */
EXPORT void steady_step(plan *run, const unsigned char *sample);

/* Answer the run's new samples on the first socket, for about so many seconds. `reply` is the last
 * reply: each new one is made of it, in place. Returns 1 at once when any of the sockets has anything
 * else, or when the library sets its flag. What has come is then still in its socket. */
EXPORT int steady_serve(plan *run, const hmac_key *key, const int64_t *sockets, int count, int is_stream,
                        unsigned char *reply, double seconds);

/* Sign a frame and send it. If a whole signed frame is the next to come within `*seconds`, take it into
 * `reply`, put the time that all this took in `*seconds`, and return its size. Otherwise take nothing,
 * and return 0, or the negative of the system's error. */
EXPORT int steady_ask(const hmac_key *key, int64_t socket, int is_stream, unsigned char *frame, unsigned char *reply,
                      double *seconds);
