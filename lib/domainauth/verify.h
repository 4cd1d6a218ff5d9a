/* The verification procedure of section 7.1. It needs no network. */
#pragma once

#include "base/strings.h"
#include "domainauth/bundle.h"
#include "domainauth/record.h"

enum domainauth_step {
    STEP_SYNTAX,
    STEP_PARAMETERS,
    STEP_RECORD,
    STEP_CHAIN,
    STEP_CERTIFICATES,
    STEP_SIGNATURE,
    STEP_SIGNER, /* not the draft's, which leaves this to the caller */
};

/* By the draft's numbers, from 1. */
extern const char *const domainauth_step_names[];

/* Gives the digest of detached content. */
struct plaintext {
    bool (*digest)(void *context, enum hash hash, struct digest *digest, struct error *err);
    void *context;
};

/* Whom a bundle must be from. Zero is anyone. */
struct domainauth_expectation {
    struct strings organisations; /* DNS names */
    const char *user;
    bool is_bot;
};

struct domainauth_request {
    enum domainauth_dialect dialect;
    const struct records *anchors;
    const char *service;
    struct period period;
    bool is_any_time;           /* for whoever makes a bundle: all parts need only overlap */
    struct plaintext plaintext; /* zero for none */
    bool wants_content;         /* it must be encapsulated */
    struct domainauth_expectation expected;
};

struct domainauth_result {
    enum domainauth_step step; /* that failed */
    bool is_member_id, is_by_organisation;
    const char *organisation; /* a DNS name */
    const char *user;         /* NULL for a bot */
    struct periods periods;   /* in which all parts are valid together */
    struct bytes content;     /* where it is encapsulated */
};

/* A bundle that is not valid is STATUS_WANTING. After an error only `step` means anything. */
bool domainauth_verify(struct arena *arena, const struct domainauth_request *request,
                       struct bytes der, struct domainauth_result *result, struct error *err);

/* The domain of an organisation's certificate. NULL on error. */
const char *domainauth_organisation(struct arena *arena, enum domainauth_dialect dialect,
                                    const struct certificate *certificate, struct error *err);
/* Section 13.2: a user's name in its normal form. NULL on error. */
const char *domainauth_user(struct arena *arena, const char *text, struct error *err);
