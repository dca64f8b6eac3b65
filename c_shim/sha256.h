/* The proof of a shared key. */
#ifndef PYDISCON_SHA256_H
#define PYDISCON_SHA256_H

#include <stddef.h>
#include <stdint.h>

void hmac_sha256(const char *key, const unsigned char *message, size_t size, unsigned char out[32]);

/* The same in two steps, which is quicker for many messages with one key. */
typedef struct {
    uint32_t inner[8], outer[8];
} hmac_key;
void hmac_prepare(hmac_key *prepared, const char *key);
void hmac_sign(const hmac_key *key, const unsigned char *message, size_t size, unsigned char out[32]);

#endif
