/* DIVE's policy and key records: draft-callec-dive, section 4. */
#pragma once

#include "base/strings.h"
#include "crypto/digest.h"
#include "crypto/key.h"

#define DIVE_POLICY_LABEL "_dive"
#define DIVE_KEY_LABEL "_divekey"
#define DIVE_STRICT "strict"
#define DIVE_REPORT_ONLY "report-only"
#define DIVE_HTTPS_REQUIRED "https-required"
#define DIVE_MAX_CACHE 86400
#define DIVE_ADVISED_TTL 900

/* A set of enum hash. */
#define HASH_BIT(hash) (1u << (hash))
#define DIVE_ANY_HASH (HASH_BIT(HASH_COUNT) - 1)

enum dive_draft {
    DIVE_DRAFT_00,
    DIVE_DRAFT_01,
};

/* "00" and "01", ended by NULL. */
extern const char *const dive_draft_names[];
extern const char *const dive_directives[];

struct dive_policy {
    enum dive_draft draft;
    struct strings scopes, directives;
    int64_t cache;
    int64_t invalidate_keys_cache; /* 0 where absent */
    const char *report_to;         /* or NULL */
};

struct dive_key {
    struct public_key public;
    unsigned allowed_hashes;
    bool lists_hashes; /* the record has allowed-hash */
    int64_t cache;
};

/* Also takes "0" and "1", which is what YAML tools make of them. */
bool dive_draft_parse(const char *text, enum dive_draft *draft);
int64_t dive_policy_max_cache(enum dive_draft draft);
uint32_t dive_policy_advised_ttl(enum dive_draft draft);
bool dive_scope_check(const char *scope, struct error *err);
bool dive_key_id_check(const char *id, struct error *err);

/* NULL where the name would be too long. */
const char *dive_policy_owner(struct arena *arena, const char *domain);
const char *dive_key_owner(struct arena *arena, const char *id, const char *domain);

const char *dive_policy_text(struct arena *arena, const struct dive_policy *policy);
const char *dive_key_text(struct arena *arena, const struct dive_key *key);

/* As a client reads them: what it must ignore is no error. */
bool dive_policy_parse(struct arena *arena, struct bytes text, struct dive_policy *policy,
                       struct error *err);
bool dive_key_parse(struct arena *arena, struct bytes text, struct dive_key *key,
                    struct error *err);
/* Whether a TXT value, sound or not, was meant as such a record. */
bool dive_resembles_policy(struct bytes text);
bool dive_resembles_key(struct bytes text);

/* The first parameter whose meaning differs, or NULL. */
const char *dive_policy_difference(const struct dive_policy *a, const struct dive_policy *b);
const char *dive_key_difference(const struct dive_key *a, const struct dive_key *b);
