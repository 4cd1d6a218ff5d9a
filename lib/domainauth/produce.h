/* Makes certificates and signatures. */
#pragma once

#include "crypto/key.h"
#include "domainauth/certificate.h"

enum certificate_role {
    ROLE_ORGANISATION,
    ROLE_INTERMEDIATE, /* has no common name, so that it is no member */
    ROLE_MEMBER,
};

struct issuance {
    enum certificate_role role;
    const char *name;
    const struct key *subject_key, *issuer_key;
    const struct certificate *issuer; /* NULL for a self-issued one */
    int path_length;                  /* -1 where it is no CA */
    struct period period;
    enum hash hash;
};

/* Whether a certificate or a signature may be valid for that period. */
bool produce_check_period(struct arena *arena, struct period period, struct error *err);
/* Appendix C: begins a sound period earlier, for verifiers whose clocks are behind. */
struct period produce_allow_for_skew(struct period period, bool keeps_end);

/* NULL on error. */
const struct certificate *produce_certificate(struct arena *arena, const struct issuance *issuance,
                                              struct error *err);

struct signing_order {
    const struct key *key;
    const struct certificate *signer;
    struct certificates enclosed;
    const char *attribution; /* or NULL */
    const char *service;
    struct period period;
    enum hash hash;
    bool encapsulates;
    int64_t now;
};

/* A ContentInfo over all that the file holds. */
bool produce_signature(struct arena *arena, const struct signing_order *order, const char *path,
                       struct bytes *der, struct error *err);
