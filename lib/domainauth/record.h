/* The _domainauth record of draft-narea-domainauth, section 3.2, and its predecessor _veraid. */
#pragma once

#include "crypto/digest.h"
#include "crypto/key.h"

/* Section 9: 90 days. */
#define DOMAINAUTH_LABEL "_domainauth"
#define VERAID_LABEL "_veraid"
#define DOMAINAUTH_MAX_PERIOD 7776000

enum domainauth_dialect {
    DIALECT_DOMAINAUTH,
    DIALECT_VERAID,
};

/* "sha256", "sha384" and "sha512", by enum hash, ended by NULL. */
extern const char *const domainauth_digest_names[];

struct domainauth_record {
    enum algorithm algorithm;
    struct digest key_id;
    uint32_t ttl_override;
    const char *service; /* NULL for any */
};

/* NULL where the name would be too long. */
const char *domainauth_owner(struct arena *arena, enum domainauth_dialect dialect,
                             const char *domain);
/* Dotted decimal without leading zeros, so that strcmp() compares two. */
bool domainauth_oid_check(const char *oid, struct error *err);
/* VeraId ties the digest to the key's size. */
enum hash veraid_key_hash(enum algorithm algorithm);

const char *domainauth_record_text(struct arena *arena, enum domainauth_dialect dialect,
                                   const struct domainauth_record *record);
bool domainauth_record_parse(struct arena *arena, enum domainauth_dialect dialect,
                             struct bytes text, struct domainauth_record *record,
                             struct error *err);
/* Whether a TXT value, sound or not, was meant as such a record. */
bool domainauth_resembles_record(struct bytes text);
bool domainauth_record_names_key(const struct domainauth_record *record, struct public_key key);
/* The first field that differs, or NULL. */
const char *domainauth_record_difference(const struct domainauth_record *a,
                                         const struct domainauth_record *b);
