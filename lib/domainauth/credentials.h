/* What an organisation, an intermediate or a member issues and signs with. */
#pragma once

#include "dns/chain.h"
#include "domainauth/produce.h"
#include "domainauth/record.h"
#include "query/validator.h"

/* The caller sets `domain` and `key`, adds what it has been given, and then completes the rest. */
struct credentials {
    const char *domain;
    const struct key *key;
    struct certificates given;
    const struct certificate *organisation, *own;
    struct certificates path; /* its own and those above it, without the organisation's */
    struct periods periods;   /* in which that path is valid, where it was given */
    bool made_organisation;   /* since none was given */
    struct chain_messages chain;
};

/* From PEM or DER. The last whose name ends in a dot is taken for the organisation's. */
bool credentials_add_certificates(struct arena *arena, struct credentials *credentials,
                                  struct bytes file, struct error *err);
/* The certificates and the chain of a Member Id Bundle, in place of any others. */
bool credentials_set_member_id(struct arena *arena, struct credentials *credentials,
                               struct bytes der, struct error *err);
/* Whether the key stands for the organisation, as it does where no certificate says otherwise. */
bool credentials_are_organisation(const struct credentials *credentials);
/*
 * Selects and verifies the path from the key's certificate to the organisation's. Where none was
 * given, makes the organisation's with the period, the hash and the path length of `made`.
 */
bool credentials_complete(struct arena *arena, struct credentials *credentials,
                          struct issuance made, struct error *err);

struct chain_source {
    struct validator *validator;
    const struct records *anchors;
    enum domainauth_dialect dialect; /* whose record must exist */
    bool publishes_veraid;           /* beside _domainauth */
};

/* fetch.c: sets the chain from live DNS. `periods` is when it proves the dialect's record. */
bool credentials_fetch_chain(struct arena *arena, struct credentials *credentials,
                             const struct chain_source *source, struct periods *periods,
                             struct error *err);
