/* Validation records: draft-ietf-dnsop-domain-verification-techniques-06, section 5. */
#pragma once

#include "base/strings.h"
#include "dns/record.h"

#define DCV_MIN_BITS 128
#define DCV_DEFAULT_TTL 300
#define DCV_NEVER "never"

/* "host", "wildcard" and "domain", ended by NULL. */
extern const char *const dcv_scopes[];

enum dcv_form {
    DCV_TXT,             /* the token, with any metadata (5.3) */
    DCV_DICTATED_TXT,    /* whatever text a provider asks for */
    DCV_CNAME,           /* a delegation (5.4), or whatever target a provider asks for */
    DCV_TOKEN_IN_OWNER,  /* a CNAME to the target (5.9.1) */
    DCV_TOKEN_IN_TARGET, /* a CNAME to token.target (5.9.2) */
};

/* What does not apply is NULL. */
struct dcv_challenge {
    enum dcv_form form;
    const char *name; /* that is being validated */
    const char *provider, *scope, *feature, *account;
    const char *token, *expiry;
    struct strings metadata; /* each "key=value" */
    const char *text, *target;
};

/* For a provider or a feature. */
bool dcv_label_check(const char *label, struct error *err);
/* Whether a provider's name already ends as its label will. */
bool dcv_has_challenge_suffix(struct arena *arena, const char *provider);
/* Refuses a public suffix. One from the list's private part may be allowed. */
bool dcv_name_check(struct arena *arena, const char *name, bool allows_private_suffix,
                    struct error *err);
/* base64url, base32 or hex. */
bool dcv_token_check(const char *token, struct error *err);
/* base32 or hex without padding, as a token or an account in a DNS name must be. */
bool dcv_label_token_check(const char *token, struct error *err);
/* The most that it can carry, in the smallest of those alphabets that it fits. */
size_t dcv_token_bits(const char *token);
bool dcv_metadata_check(const char *key, const char *value, struct error *err);
/* The last moment at which the record is needed; INT64_MAX for "never". */
bool dcv_expiry_parse(const char *text, int64_t *time);

/* Fills in the owner, the type and the data. The fields have passed the checks above. */
bool dcv_challenge_record(struct arena *arena, const struct dcv_challenge *challenge,
                          struct record *record, struct error *err);

/* A TXT value as section 5.3.1 reads it. */
struct dcv_value {
    const char *token;
    bool has_metadata;       /* it begins with token= */
    const char *expiry;      /* or NULL */
    struct strings metadata; /* all after the token, with keys in lower case */
};

/* False for a value with a NUL in it. */
bool dcv_value_parse(struct arena *arena, struct bytes text, struct dcv_value *value);
bool dcv_value_equal(const struct dcv_value *a, const struct dcv_value *b);

/* The label of the form _NAME-challenge among the leading underscore labels, or NULL. */
const char *dcv_challenge_label(struct arena *arena, const char *owner);
