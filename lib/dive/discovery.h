/* Finding a host's policy and keys in DNS: sections 6.2 and 6.5. */
#pragma once

#include "dive/cache.h"
#include "dive/headers.h"
#include "query/validator.h"

struct dive_client {
    struct arena *arena;
    struct validator *validator;
    struct dive_cache cache;
    int64_t now;
    void (*explain)(const char *step); /* or NULL */
};

struct dive_coverage {
    const char *host;
    const char *domain;  /* whose policy applies; NULL where DIVE is not supported */
    const char *why_not; /* and then why */
    struct dive_policy policy;
};

/* Section 6.7.1's reasons, after the first. */
enum dive_reason {
    REASON_NONE,
    REASON_MISSING_HEADERS,
    REASON_KEY_NOT_FOUND,
    REASON_KEY_INVALID,
    REASON_DNSSEC_UNAVAILABLE,
    REASON_HASH_NOT_ALLOWED,
    REASON_SIGNATURE_MISMATCH,
    REASON_NO_VALID_KEY,
};

/* By enum dive_reason; the first is NULL. */
extern const char *const dive_reason_names[];

struct dive_resolution {
    const char *id;
    const char *queried; /* the last name asked for; or NULL */
    const char *level;   /* the domain under which the record stands, once it is sound */
    bool found, validated, from_cache;
    bool is_unknown; /* DNS failed, so the key may well be sound */
    enum dive_reason reason;
    const char *detail; /* with a reason */
    struct dive_key key;
};

/* Where a client learns of policies and keys: DNS, or what is about to be there. */
struct dive_directory {
    /* False where that cannot be known: a failed lookup is never "no policy". `host` may be NULL.
     */
    bool (*find_policy)(void *context, const char *host, struct dive_coverage *coverage,
                        struct error *err);
    /* `fresh` evicts what a cache has. */
    struct dive_resolution (*find_key)(void *context, const struct dive_coverage *coverage,
                                       const struct dive_entry *entry, bool fresh);
    void *context;
};

struct dive_directory dive_directory_of(struct dive_client *client);
