/* What keys can be for, and all that the lock, the key folder and lint need to know of each. */
#pragma once

#include "base/strings.h"
#include "crypto/key.h"

enum purpose {
#define PURPOSE(constant, ...) PURPOSE_##constant,
#include "site/purposes.def"
#undef PURPOSE
    PURPOSE_COUNT,
};

/* In a filter, where it is an int. */
#define ANY_PURPOSE (-1)

struct purpose_traits {
    const char *title;
    enum algorithm first_algorithm, last_algorithm;
    const char *algorithms; /* as in "needs ... key" */
    const char *labels[2];  /* before the domain, in the names of its TXT records */
    bool has_own_name;      /* each key's id stands before the label; if not, they share an RRset */
    bool has_policy;        /* the section has a dive policy, with its stamp and its probes */
    bool has_services;      /* a domain has a ring for each */
    bool is_shared;   /* its ring has a name of its own, and any domain's records may use it */
    bool has_config;  /* a key is published as an ECHConfig */
    bool is_exported; /* its private halves go to servers, and sign nothing here */
    bool are_used_together;      /* in a rollover, one command opens the old key and the new */
    const char *successor_state; /* its name for KEY_PUBLISHED; or NULL */
    const char *public_source;   /* where a public half that was lost can be had */
    const char *need; /* why keys must outlast a withdrawal; NULL if they leave at once */
};

/* By enum. The names are ended by NULL. */
extern const struct purpose_traits purposes[PURPOSE_COUNT];
extern const char *const purpose_names[];

/* The largest values that were served. Caches go by these, not by today's site file. */
struct served_lifetimes {
    int64_t ttl, cache, negative_ttl, http_cache;
};

bool purpose_check_algorithm(enum purpose purpose, enum algorithm algorithm, struct error *err);
/* "dive --domain example.com", as commands take it. `service` is as typed, or NULL. */
const char *purpose_arguments(struct arena *arena, enum purpose purpose, const char *domain,
                              const char *service);
/* The names of the TXT records that a key may stand in, but for those that would be too long. */
struct strings purpose_owners(struct arena *arena, enum purpose purpose, const char *domain,
                              const char *id);
