/* Single DNSSEC checks, made offline. */
#pragma once

#include "dns/record.h"

#define DNSSEC_ED448 16

struct rrsig {
    uint16_t covered, key_tag;
    uint8_t algorithm, labels;
    uint32_t original_ttl;
    int64_t inception, expiration; /* both inclusive; good until 2106 */
    const char *signer;
};

bool rrsig_parse(struct arena *arena, const struct record *record, struct rrsig *rrsig);

/* Whether the key could have made the signature: a zone key of the signer, by tag and algorithm. */
bool dnskey_fits(const struct record *key, const struct rrsig *rrsig);
/* The mathematics alone. Time, and whether the key is trusted, are the caller's to judge. */
bool rrsig_verify(const struct records *rrset, const struct record *signature,
                  const struct record *key);
/* Whether a DS, or a DNSKEY given as an anchor, names this key. */
bool dnskey_matches(const struct record *key, const struct record *anchor);
/* Of a DNSKEY or a DS. */
uint16_t dnssec_key_tag(const struct record *record);

/* Whether one of the DS or DNSKEY records is for that algorithm. */
bool dnssec_names_algorithm(const struct records *records, uint8_t algorithm);
/* Whether the bitmap of an NSEC or NSEC3 record has the type. */
bool nsec_has_type(struct arena *arena, const struct record *record, uint16_t type);

/* From worst to best. */
enum signature_state {
    SIGNATURE_NONE,
    SIGNATURE_WRONG,
    SIGNATURE_EARLY,
    SIGNATURE_EXPIRED,
    SIGNATURE_VALID,
};

struct rrsig_judgement {
    enum signature_state state;
    struct rrsig best;
    const struct record *record;
    int64_t shortest_period; /* among the valid */
};

/* By the best of the signatures. NULL `keys` takes the mathematics as checked already. */
struct rrsig_judgement rrsigs_judge(struct arena *arena, const struct records *rrset,
                                    const struct records *signatures, const struct records *keys,
                                    int64_t now);
