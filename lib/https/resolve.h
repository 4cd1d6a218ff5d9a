/* What a client makes of an origin's records: RFC 9460, section 3, or the draft's section 4. */
#pragma once

#include "https/binding.h"
#include "https/ech.h"
#include "https/origin.h"
#include "query/validator.h"

enum endpoint_kind {
    ENDPOINT_SERVICE,
    ENDPOINT_ALIAS_TARGET, /* without parameters, where the services fail */
    ENDPOINT_ORIGIN,       /* as if there were no records */
};

struct endpoint {
    enum endpoint_kind kind;
    const char *host;
    uint16_t port;
    struct binding binding; /* of a service */
    struct strings protocols, addresses;
    bool has_only_hints;
    struct ech_configs ech;
    bool is_barred; /* to a client that encrypts the server name */
};

struct resolution {
    struct origin origin; /* after any upgrade */
    bool is_upgraded, is_signed;
    const char *owner;
    struct records chain; /* the aliases, then the final RRset */
    VEC(struct endpoint) endpoints;
    const char *alt_svc; /* or NULL */
    const char *fault;   /* why clients give the records up, or cannot connect; or NULL */
    struct strings notes;
};

/* `type` is TYPE_HTTPS or the draft's code. False only where a lookup failed. */
bool https_resolve(struct arena *arena, struct validator *validator, struct origin origin,
                   uint16_t type, struct resolution *resolution, struct error *err);
