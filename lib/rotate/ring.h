/* The keys that succeed one another, with all that their rollover depends on. */
#pragma once

#include "site/served.h"
#include "site/wanted.h"

/* A policy under which clients use the ring's keys: the domain's own, or a subdomain's. */
struct ring_policy {
    const struct site_domain *domain;
    struct lock_domain *locked;
    bool is_wanted; /* if not, it is on its way out, and its stamp reaches nobody */
};

struct ring {
    const struct lock *lock;
    const struct site_ring *section;
    const struct site_domain *domain; /* the section's, which is perhaps a stand-in */
    struct lock_keys keys;
    VEC(struct ring_policy) policies; /* the domain's own comes first */
    struct site_uses uses;            /* of a shared ring: each name once, the lock's too */
};

struct rings {
    struct ring *items;
    size_t count, capacity;
};

/* Has no policy but its own, and changes nothing. */
struct ring ring_alone(struct arena *arena, const struct lock *lock,
                       const struct site_ring *section);
/* The same for the keys of the domain's policy. */
struct ring ring_under_policy(struct arena *arena, const struct lock *lock,
                              const struct site_domain *domain);
/* Adds the subdomains' policies, and their domains to the lock in memory. */
void ring_add_subdomains(struct arena *arena, struct ring *ring, const struct site *site,
                         const struct orphans *orphans, struct lock *lock);

const struct purpose_traits *ring_traits(const struct ring *ring);
/* When the active key's lifetime is up; 0 for never. */
int64_t ring_due(const struct ring *ring);
/* The newest in that state, or NULL. */
struct lock_key *ring_find(const struct ring *ring, enum key_state state);
/* The key that is to sign from now on, whether it does yet or not; or NULL. */
struct lock_key *ring_newest(const struct ring *ring);
/* The key whose signatures come first today, or NULL. */
struct lock_key *ring_signer(const struct ring *ring);
/* The key that signs, or that last did: the one that a new key follows. NULL if none ever has. */
struct lock_key *ring_predecessor(const struct ring *ring);
/* The newest retiring key that may still sign, or NULL. */
struct lock_key *ring_fallback(const struct ring *ring);
/* The first that must not be used, though the lock has it in the zone; or NULL. */
const struct lock_key *ring_overtaken(const struct ring *ring);

/* Whether some key is on its way in or out. */
bool ring_is_rolling(const struct ring *ring);
/* Whether an old key stays until the signer's signatures are served. */
bool ring_awaits_deployment(const struct ring *ring);
bool ring_has_policy(const struct ring *ring);
/* Whether it has one, and its own policy belongs in the zone. */
bool ring_wants_policy(const struct ring *ring);
/* And that policy would block something. */
bool ring_wants_enforcement(const struct ring *ring);
bool ring_has_probes(const struct ring *ring);
/* With its section. A retiring key that is not revoked then leaves only with all the others. */
bool ring_has_lost_probes(const struct ring *ring);
/* Whether its section has no scope, and does without keys. */
bool ring_is_keyless(const struct ring *ring);
/* When its withdrawal began, or 0. */
int64_t ring_withdrawn(const struct ring *ring);
/* Whether the protocol is being turned off, or has lost its section, so that no key is to follow.
 */
bool ring_is_ending(const struct ring *ring);

/* "dive --domain example.com", as commands take it. */
const char *ring_arguments(struct arena *arena, const struct ring *ring);
/* "example.com dive", as reports have it. */
const char *ring_title(struct arena *arena, const struct ring *ring);
