/* Certificates, by the profile of section 4. Errors are STATUS_WANTING. */
#pragma once

#include "base/period.h"
#include "crypto/pss.h"

#define CERTIFICATE_MAX_SIZE ((size_t)16 * 1024)
#define CERTIFICATES_MAX 16
#define BOT_NAME "@"

struct certificate {
    struct bytes der, signed_part, signature;
    struct bytes serial, issuer, subject;   /* each in DER */
    struct bytes key_info, stated_key_info; /* as rsaEncryption, and as it stands there */
    const char *common_name;                /* NULL unless there is exactly one */
    struct period period;
    struct rsa_numbers key;
    struct pss pss;               /* of its own signature */
    const struct pss *key_limits; /* for the signatures of its key; or NULL */
    bool is_ca;                   /* by critical basic constraints */
    int64_t path_length;          /* -1 for any */
    bool may_issue, may_sign;     /* by its key usage */
    const char *fault; /* how it breaks the profile, which matters once it is used; or NULL */
};

struct certificates {
    const struct certificate **items;
    size_t count, capacity;
};

/* NULL where it is not X.509 at all. */
const struct certificate *certificate_parse(struct arena *arena, struct bytes der,
                                            struct error *err);
bool certificates_add(struct arena *arena, struct certificates *list, struct bytes der,
                      struct error *err);
/* Whether its key made the signature, within the limits that it states (RFC 4055, section 3.3). */
bool certificate_has_signed(const struct certificate *certificate, const struct pss *pss,
                            struct bytes message, struct bytes signature);
/* RFC 5280, section 7.1. */
bool certificate_names_match(struct bytes a, struct bytes b);
/* To follow "key" in a message: the limits that it states, or nothing. */
const char *certificate_key_limits(struct arena *arena, const struct certificate *certificate);
/* "the certificate of 'alice'" */
const char *certificate_label(struct arena *arena, const struct certificate *certificate);
/* In hex. */
const char *certificate_serial(struct arena *arena, const struct certificate *certificate);
/* A name in the form of RFC 4514. */
const char *certificate_name_text(struct arena *arena, struct bytes name);

/* path.c: when all are valid on some path from the organisation's certificate to the leaf. */
bool certificate_path_verify(struct arena *arena, const struct certificate *organisation,
                             const struct certificates *others, const struct certificate *leaf,
                             struct periods *periods, struct error *err);
