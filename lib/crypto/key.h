/* Keys and their public halves. */
#pragma once

#include "base/memory.h"
#include "crypto/secret.h"

#include <openssl/types.h>

/* Of a raw key, public or private. */
#define ED25519_SIZE 32
#define ED448_SIZE 57
#define EDDSA_MAX_SIGNATURE 114
#define RSA_MAX_SIGNATURE 512

enum algorithm {
    ALGORITHM_ED25519,
    ALGORITHM_ED448,
    ALGORITHM_X25519,
    ALGORITHM_RSA_PSS_2048,
    ALGORITHM_RSA_PSS_3072,
    ALGORITHM_RSA_PSS_4096,
};

/* By enum algorithm, ended by NULL. */
extern const char *const algorithm_names[];
bool algorithm_is_eddsa(enum algorithm algorithm);
bool algorithm_is_rsa(enum algorithm algorithm);
size_t algorithm_signature_size(enum algorithm algorithm);

/* The raw key of RFC 8032 or 7748. RSA: the rsaEncryption SubjectPublicKeyInfo, in DER. */
struct public_key {
    enum algorithm algorithm;
    struct bytes data;
    bool is_digest; /* the data is only the SHA-256 of that, which recognises it and no more */
};

struct public_key public_key_as_digest(struct arena *arena, struct public_key key);
bool public_key_equal(struct public_key a, struct public_key b);
/* The bytes must be a usable key of that algorithm. */
bool public_key_check(struct public_key key, struct error *err);
/* SHA256:HEX of the data. */
const char *public_key_fingerprint(struct arena *arena, struct public_key key);
/* EdDSA alone. */
bool public_key_verify(struct public_key key, struct bytes message, struct bytes signature);

struct key;
struct pss;

/* Holds a private half that cannot be read. Called through crypto/signer.h alone. */
struct key_device {
    const char *uri;
    /* `pss` is NULL for EdDSA. */
    bool (*sign)(const struct key *key, const struct pss *pss, struct bytes message,
                 uint8_t *signature, struct error *err);
    void *context;
};

struct key {
    struct public_key public;
    bool has_private;
    EVP_PKEY *openssl;
    struct secret sodium;     /* Ed25519 signs through libsodium, which is faster */
    struct key_device device; /* with one, `openssl` is the public half */
    struct arena arena;
};

/* Each of these is NULL on error. */
struct key *key_generate(enum algorithm algorithm, struct error *err);
struct key *key_from_public(struct public_key public, struct error *err);
/* An EdDSA key, whose size tells the curve. */
struct key *key_from_raw(struct bytes raw, bool is_private, struct error *err);
/* Takes over the reference, also on error. */
struct key *key_from_openssl(EVP_PKEY *openssl, bool has_private, struct error *err);
/* Of one that is in no token. */
struct key *key_copy(const struct key *key, struct error *err);
void key_free(struct key *key);
