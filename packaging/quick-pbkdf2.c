// A SCRAM login derives its key in 4,096 rounds of HMAC, and OpenSSL 3 allocates and frees its contexts in each of them.
// This takes the same rounds through the same SHA-256 with the contexts on the stack. The linker sends the calls here first.
#define _DEFAULT_SOURCE
#include <stdint.h>
#include <string.h>

enum { BLOCK = 64, DIGEST = 32, NID_SHA256 = 672 };

// Declared here, so that a cross build needs no headers of the other processor. SHA256_CTX takes 112 bytes.
typedef struct { uint64_t room[16]; } context;
int SHA256_Init(context *);
int SHA256_Update(context *, const void *, size_t);
int SHA256_Final(uint8_t *, context *);
int EVP_MD_get_type(const void *);
int __real_PKCS5_PBKDF2_HMAC(const char *, int, const uint8_t *, int, int, const void *, int, uint8_t *);

static void start_keyed(context *hash, const char *key, int length, uint8_t pad) {
    uint8_t block[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        block[i] = pad ^ (i < length ? (uint8_t)key[i] : 0);
    }
    SHA256_Init(hash);
    SHA256_Update(hash, block, BLOCK);
    explicit_bzero(block, BLOCK);
}

int __wrap_PKCS5_PBKDF2_HMAC(
    const char *password, int length, const uint8_t *salt, int salt_length, int rounds, const void *digest, int key_length, uint8_t *key) {
    if (EVP_MD_get_type(digest) != NID_SHA256 || key_length != DIGEST || length < 0 || length > BLOCK || salt_length < 0 || rounds < 1) {
        return __real_PKCS5_PBKDF2_HMAC(password, length, salt, salt_length, rounds, digest, key_length, key);
    }

    struct { context inner, outer, hash; uint8_t mac[DIGEST]; } work;
    start_keyed(&work.inner, password, length, 0x36);
    start_keyed(&work.outer, password, length, 0x5c);
    memset(key, 0, DIGEST);
    for (int round = 0; round < rounds; round++) {
        work.hash = work.inner;
        if (round == 0) {
            SHA256_Update(&work.hash, salt, (size_t)salt_length);
            SHA256_Update(&work.hash, "\0\0\0\1", 4);
        } else {
            SHA256_Update(&work.hash, work.mac, DIGEST);
        }
        SHA256_Final(work.mac, &work.hash);
        work.hash = work.outer;
        SHA256_Update(&work.hash, work.mac, DIGEST);
        SHA256_Final(work.mac, &work.hash);
        for (int i = 0; i < DIGEST; i++) {
            key[i] ^= work.mac[i];
        }
    }
    explicit_bzero(&work, sizeof work);
    return 1;
}
