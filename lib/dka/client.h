/* The requesting client: discovery (section 5.4) and lookup (section 7.5). */
#pragma once

#include "base/json.h"
#include "dka/identifier.h"
#include "http/client.h"

#define DKA_ROOT "/.well-known/dka/"
#define DKA_LOOKUP_PATH DKA_ROOT "lookup"
#define DKA_MAX_RESPONSE ((size_t)1024 * 1024)

/* With all but the first, the error says why. */
enum dka_outcome {
    DKA_FOUND,
    DKA_NOT_FOUND,
    DKA_MISCONFIGURED,
    DKA_TRANSIENT,
};

struct dka_service {
    const char *host;
    uint16_t port;
    struct strings protocols;
    bool is_signed;
};

enum dka_outcome dka_discover(struct arena *arena, struct validator *validator, const char *domain,
                              struct dka_service *service, struct error *err);

/* False unless DNSSEC vouches for the records that named it. */
bool dka_check_signed(const struct dka_service *service, struct error *err);

struct dka_key_record {
    json_t *fields;       /* with {} for the metadata */
    const char *metadata; /* as it was written, but in ASCII */
};

struct dka_query {
    struct dka_address address;
    const char *selector;
};

/* The caller drops the fields, which are NULL unless it is found, and then all the draft's. */
enum dka_outcome dka_lookup(struct arena *arena, struct http_client *http,
                            const struct dka_service *service, const struct dka_query *query,
                            struct dka_key_record *record, struct error *err);
/* Whether it answers an unknown address and a malformed request as section 7 says. */
bool dka_probe(struct arena *arena, struct http_client *http, const struct dka_service *service,
               const char *domain, struct error *err);

/* How the key of a record from dka_lookup() was verified. The record owns the strings. */
struct strings dka_methods(struct arena *arena, const json_t *record);
/* False unless it was verified by every one of the required methods. */
bool dka_check_methods(struct arena *arena, const json_t *record, const struct strings *required,
                       struct error *err);
