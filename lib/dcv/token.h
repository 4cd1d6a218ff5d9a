/* Random tokens (section 5.1), and ACME's account labels. */
#pragma once

#include "base/memory.h"

#define DCV_MAX_BITS 512

enum dcv_encoding {
    DCV_BASE64URL,
    DCV_BASE32,
    DCV_HEX,
};

/* By enum dcv_encoding, ended by NULL. */
extern const char *const dcv_encoding_names[];

/* Of at least that many bits, without padding, and in lower case where case means nothing. */
const char *dcv_token_new(struct arena *arena, enum dcv_encoding encoding, size_t bits);
/* For dns-account-01, without its underscore. */
const char *dcv_acme_account(struct arena *arena, const char *account_url);
