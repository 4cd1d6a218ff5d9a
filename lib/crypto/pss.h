/* RSASSA-PSS with SHA-2. */
#pragma once

#include "crypto/digest.h"

#include <openssl/types.h>

struct pss {
    enum hash hash, mask_hash;
    int salt_size;
};

struct rsa_numbers {
    struct bytes modulus, exponent; /* big-endian, without leading zeros */
};

size_t rsa_bits(const struct rsa_numbers *key);
bool pss_verify(const struct rsa_numbers *key, const struct pss *pss, struct bytes message,
                struct bytes signature);
/* For a context that is set up to sign or to verify. */
bool pss_configure(EVP_PKEY_CTX *context, const struct pss *pss);
