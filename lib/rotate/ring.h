/* The keys that succeed one another, with all that their rollover depends on. */
#pragma once

#include "site/wanted.h"

/* A policy under which clients use the ring's keys: the domain's own, or a subdomain's. */
struct ring_policy {
    const struct site_domain *domain;
    struct lock_domain *locked;
};

struct ring {
    const struct site_domain *domain;
    enum purpose purpose;
    const struct site_domainauth *entry; /* DomainAuth's */
    struct lock_keys keys;
    VEC(struct ring_policy) policies; /* DIVE's */
};

struct rings {
    struct ring *items;
    size_t count, capacity;
};

/* `entry` is NULL for the domain's DIVE keys. Adds the policies' domains to the lock in memory. */
struct ring ring_of(struct arena *arena, const struct site *site, struct lock *lock,
                    const struct site_domain *domain, const struct site_domainauth *entry);
/* What the site file would have served. For DomainAuth, `cache` is the TTL override. */
struct served_lifetimes ring_configured(const struct ring *ring);
/* When the active key's lifetime is up; 0 for never. */
int64_t ring_due(const struct ring *ring);
/* The key that is to sign from now on, whether it does yet or not; or NULL. */
struct lock_key *ring_newest(const struct ring *ring);
/* Whether some key is on its way in or out. */
bool ring_is_rolling(const struct ring *ring);
/* "dive --domain example.com", as commands take it. */
const char *ring_arguments(struct arena *arena, const struct ring *ring);
