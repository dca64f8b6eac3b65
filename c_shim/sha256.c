/* HMAC (RFC 2104) with SHA-256 (FIPS 180-4), for short messages. The shim may link to nothing. */
#include "sha256.h"

#include <stdint.h>
#include <string.h>

enum { BLOCK = 64, DIGEST = 32 };

/* The first 32 bits of the fractions of the cube roots of the first 64 primes. */
static const uint32_t ROUNDS[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};
/* The same of the square roots of the first 8. */
static const uint32_t START[8] = {
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};

static uint32_t turn(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

/* One round. The caller moves the eight words along by naming them in another order. */
#define ROUND(a, b, c, d, e, f, g, h, i)                                                           \
    h += (turn(e, 6) ^ turn(e, 11) ^ turn(e, 25)) + (g ^ (e & (f ^ g))) + ROUNDS[i] + w[i], d += h, \
    h += (turn(a, 2) ^ turn(a, 13) ^ turn(a, 22)) + ((a & b) | (c & (a | b)))

static void absorb(uint32_t state[8], const unsigned char *block)
{
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    uint32_t e = state[4], f = state[5], g = state[6], h = state[7], w[64];
    int i;
    for (i = 0; i < 16; i++, block += 4)
        w[i] = (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 | block[3];
    for (; i < 64; i++)
        w[i] = w[i - 16] + (turn(w[i - 15], 7) ^ turn(w[i - 15], 18) ^ w[i - 15] >> 3) + w[i - 7] +
               (turn(w[i - 2], 17) ^ turn(w[i - 2], 19) ^ w[i - 2] >> 10);
    for (i = 0; i < 64; i += 8) {
        ROUND(a, b, c, d, e, f, g, h, i);
        ROUND(h, a, b, c, d, e, f, g, i + 1);
        ROUND(g, h, a, b, c, d, e, f, i + 2);
        ROUND(f, g, h, a, b, c, d, e, i + 3);
        ROUND(e, f, g, h, a, b, c, d, i + 4);
        ROUND(d, e, f, g, h, a, b, c, i + 5);
        ROUND(c, d, e, f, g, h, a, b, i + 6);
        ROUND(b, c, d, e, f, g, h, a, i + 7);
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d;
    state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

/* Hash a message, from a state that has absorbed so many bytes. */
static void hash(const uint32_t from[8], size_t before, const unsigned char *message, size_t size,
                 unsigned char out[DIGEST])
{
    const uint64_t bits = 8 * (uint64_t)(before + size);
    unsigned char tail[2 * BLOCK] = {0};
    uint32_t state[8];
    size_t end, i;
    memcpy(state, from, sizeof state);
    for (; size >= BLOCK; size -= BLOCK, message += BLOCK)
        absorb(state, message);
    memcpy(tail, message, size);
    tail[size] = 0x80;
    end = size < BLOCK - 8 ? BLOCK : 2 * BLOCK;
    for (i = 0; i < 8; i++)
        tail[end - 1 - i] = (unsigned char)(bits >> 8 * i);
    for (i = 0; i < end; i += BLOCK)
        absorb(state, tail + i);
    for (i = 0; i < DIGEST; i++)
        out[i] = (unsigned char)(state[i / 4] >> (24 - 8 * (i % 4)));
}

static void begin(uint32_t state[8], const unsigned char key[BLOCK], unsigned char mask)
{
    unsigned char pad[BLOCK];
    int i;
    for (i = 0; i < BLOCK; i++)
        pad[i] = key[i] ^ mask;
    memcpy(state, START, sizeof START);
    absorb(state, pad);
}

void hmac_prepare(hmac_key *prepared, const char *key)
{
    unsigned char block[BLOCK] = {0};
    const size_t length = strlen(key);
    if (length > BLOCK)
        hash(START, 0, (const unsigned char *)key, length, block);
    else
        memcpy(block, key, length);
    begin(prepared->inner, block, 0x36);
    begin(prepared->outer, block, 0x5C);
}

void hmac_sign(const hmac_key *key, const unsigned char *message, size_t size, unsigned char out[32])
{
    unsigned char inner[DIGEST];
    hash(key->inner, BLOCK, message, size, inner);
    hash(key->outer, BLOCK, inner, DIGEST, out);
}

void hmac_sha256(const char *key, const unsigned char *message, size_t size, unsigned char out[32])
{
    hmac_key prepared;
    hmac_prepare(&prepared, key);
    hmac_sign(&prepared, message, size, out);
}
