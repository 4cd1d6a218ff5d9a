/* The site file, as a typed model. See domtool.yaml(5). */
#pragma once

#include "dive/record.h"
#include "dns/record.h"
#include "http/url.h"
#include "site/purpose.h"

#define SITE_VERSION 1

enum family {
    FAMILY_DIVE_POLICY,
    FAMILY_DIVE_KEY,
    FAMILY_DKA,
    FAMILY_HTTPS,
    FAMILY_HTTPSSVC,
    FAMILY_DOMAINAUTH,
    FAMILY_VERAID,
    FAMILY_DCV,
};

/* The section of the site file that a family comes from. */
const char *family_section(enum family family);

/* A name whose HTTPS records may have a key of a shared ring. */
struct site_use {
    const char *owner, *domain;
    bool is_wanted;  /* its entry names the ring */
    bool is_in_site; /* or has a value that is pasted or kept */
};

struct site_uses {
    struct site_use *items;
    size_t count, capacity;
};

/* What the site file asks of one ring of keys, whatever they are for. */
struct site_ring {
    enum purpose purpose;
    const struct site_domain *domain; /* of a shared ring, one that has only its name and it */
    const char *service;              /* NULL for any */
    struct place place;
    enum algorithm algorithm;
    int64_t lifetime;               /* 0 for none */
    struct served_lifetimes served; /* for DomainAuth, `cache` is the TTL override */
    struct site_uses uses;          /* of a shared ring */
};

struct site_rings {
    struct site_ring **items;
    size_t count, capacity;
};

struct site_dive {
    struct place place;
    struct dive_policy policy;
    uint32_t ttl;
    struct {
        struct place place;
        enum hash hash;
        struct dive_key record; /* without its public key */
        uint32_t ttl;
    } keys;
    int64_t http_cache;
    VEC(struct url) probes;
    bool clean_urls;
    const char *fallback; /* a URL path from the slash, decoded; or NULL */
};

struct site_domainauth {
    struct place place;
    const char *service; /* NULL for any */
    enum hash digest;
    uint32_t ttl, ttl_override;
    bool veraid;
};

/* An ech value that the site file does not have. */
struct site_ech {
    struct place place;
    const char *public_name; /* NULL for "keep" */
    int64_t lifetime;
    bool is_mandatory;
};

/* A record that the site file alone settles, but perhaps for its ech. */
struct site_record {
    struct record record;
    enum family family;
    const struct site_ech *ech; /* or NULL */
};

struct site_word {
    const char *text;
    struct place place;
};

struct site_words {
    struct site_word *items;
    size_t count, capacity;
};

struct site_domain {
    const char *name;
    struct place place;
    uint32_t ttl;
    struct site_dive *dive; /* or NULL */
    const char *dka_host;   /* or NULL */
    VEC(struct site_domainauth) domainauth;
    VEC(struct site_record) records;
    struct site_rings rings;
    struct site_words ignored_rules;
    bool is_stand_in; /* made from the lock, as in orphans.h */
};

struct site_domains {
    struct site_domain **items;
    size_t count, capacity;
};

struct site {
    struct site_domains domains;
    struct site_rings rings; /* of all domains */
    struct map by_name, by_ancestor;
    struct map shared; /* the domains of shared rings, by name */
    struct site_words ignored_rules;
};

/* Adds every fault of the file to `problems`, whose arena holds the model. */
void site_parse(struct site *site, struct bytes text, const char *file, struct problems *problems);

/* Each is NULL where there is none. */
const struct site_domain *site_find(const struct site *site, const char *name);
const struct site_domainauth *site_find_service(const struct site_domain *domain,
                                                const char *service);
/* Those under the name, without itself. */
struct site_domains site_below(const struct site *site, const char *name);
/* The deepest domain at or above the name that has a DIVE policy. */
const struct site_domain *site_dive_domain_of(const struct site *site, const char *name);

/* rings.c */
struct site_ring *site_add_ring(struct arena *arena, struct site_domain *domain,
                                struct site_ring ring);
/* Those of the domain for that purpose. */
struct site_rings site_rings_for(struct arena *arena, const struct site_domain *domain,
                                 enum purpose purpose);
/* NULL where there is none. */
const struct site_ring *site_ring_in(const struct site_domain *domain, enum purpose purpose,
                                     const char *service);
const struct site_ring *site_find_ring(const struct site *site, const char *name,
                                       enum purpose purpose, const char *service);
/* Whether a record of that domain of the site file is to have a key of the shared ring. */
bool site_ring_serves(const struct site_ring *ring, const char *domain);
/* "dive --domain example.com", as commands take it. */
const char *site_ring_arguments(struct arena *arena, const struct site_ring *ring);
