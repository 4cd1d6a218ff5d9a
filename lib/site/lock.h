/* domtool.lock: the public keys, their states and their times. See domtool.lock(5). */
#pragma once

#include "base/buffer.h"
#include "base/problems.h"
#include "site/marks.h"
#include "site/purpose.h"

/* A lock is written as version 1 unless it has a withdrawal, a brief entry, a shared Key ID or an
 * ECH key. */
#define LOCK_VERSION 2

/* How much later than its order a removal may reach every server without a new stamp. */
#define LOCK_STAMP_MARGIN 3600

/* The time of all that happened to a key whose entry is brief. */
#define LOCK_LONG_AGO 1
/* Before a public key of which the lock has only the digest. */
#define LOCK_DIGEST_PREFIX "sha256:"

/* ech_keys.h has what these mean for ECH. */
enum key_state {
    KEY_STANDBY,   /* in the zone; signs only when it is named */
    KEY_PUBLISHED, /* in the zone as a successor that clients may not see yet */
    KEY_ACTIVE,    /* in the zone, and signs */
    KEY_RETIRING,  /* in the zone, and signs beside its successor unless it is revoked */
    KEY_REMOVED,   /* out of the zone, but perhaps still served */
    KEY_RETIRED,
};

#define KEY_STATES (KEY_RETIRED + 1)

const char *key_state_name(enum purpose purpose, enum key_state state);

/* Why a key that the lock has in the zone must not be used or published; NULL if it may. */
struct overtaken {
    const char *why, *fix;
};

/* A time of 0 has not come. */
struct lock_key {
    const char *id; /* unique within its domain, in any case */
    const char *domain;
    enum purpose purpose;
    const char *service; /* DomainAuth's; NULL for any */
    struct public_key public;
    struct bytes config; /* ECH's, unless its entry has been brief */
    enum key_state state;
    int64_t created, introduced, seen, activated, deployed, removed, gone, revoked, withdrawn;
    /* ECH: since when TLS servers hold it, DNS is to have it, and no name server has it. */
    int64_t loaded, listed, left;
    struct served_lifetimes served;
    struct place place;
    struct overtaken overtaken; /* not stored */
    const char *handle; /* what commands take for it: the id, or ID@DOMAIN if that is shared */
};

struct lock_keys {
    struct lock_key **items;
    size_t count, capacity;
};

struct lock_domain {
    const char *name;
    struct lock_keys keys; /* oldest first */
    int64_t stamp;         /* the policy's invalidate-keys-cache, or 0 */
    int64_t stamp_seen;
    VEC(int64_t) earlier_stamps;    /* in order; any other that is served is another checkout's */
    struct served_lifetimes served; /* of the policy */
    /* In a withdrawal: when no server had the policy, and when the parent's keys had taken over. */
    int64_t policy_gone, handed_over;
    /* As in dive/demands.h: what clients may hold, and what no server has had since that time. */
    unsigned demands, lapsing;
    int64_t lapsing_since;
    struct strings names; /* sorted: those whose records may have one of its ECH keys */
};

struct lock {
    struct arena *arena;
    VEC(struct lock_domain *) domains;
    struct map by_name, by_id;
    struct lock_publics *publics;
    struct records published; /* that `publish` may have put on a server, and may so remove */
    struct marks marks[MARK_KINDS];
    struct map doubted; /* not stored: those of the list, by mark_record(), that may never have been
                           served */
    struct map revocations; /* not stored: the ids of revoked keys, by fingerprint */
    const char *if_lost;    /* what to do, where there is no file though there were keys; or NULL */
};

/* A lock that holds nothing yet. */
void lock_init(struct lock *lock, struct arena *arena);
void lock_parse(struct lock *lock, struct bytes text, const char *file, struct problems *problems);
void lock_write(struct lock *lock, struct buffer *out);

/* NULL where the lock has nothing for it. */
struct lock_domain *lock_find_domain(const struct lock *lock, const char *name);
struct lock_domain *lock_add_domain(struct lock *lock, const char *name);
/* Adds to its names. */
void lock_add_names(struct lock *lock, struct lock_domain *domain, const struct strings *names);

/* lock_index.c. Ids are found in any case, since DNS would not tell two such apart. */
struct lock_publics {
    struct lock_keys all;
    size_t indexed; /* only once a key is looked for, since most runs look for none */
    struct map by_value;
};

struct lock_key *lock_add_key(struct lock *lock, const struct lock_key *key);
/* NULL where that domain has none. */
struct lock_key *lock_find_key(const struct lock *lock, const char *domain, const char *id);
/* The keys of that id, in all domains. */
struct lock_keys lock_namesakes(const struct lock *lock, const char *id);
/* What a signature means by the id: the key at or nearest above `name`, or else the only one. */
struct lock_key *lock_find_near(const struct lock *lock, const char *name, const char *id);
/* Reads ID or ID@DOMAIN. The domain is NULL for the first. */
bool lock_id_split(struct arena *arena, const char *text, const char **id, const char **domain,
                   struct error *err);
/* The entries that have that key, under any id. */
struct lock_keys lock_entries_of(const struct lock *lock, struct public_key public);
/* The same key: one that any domain has revoked, or else one of that domain (NULL for any). */
struct lock_key *lock_find_public(const struct lock *lock, struct public_key public,
                                  const char *domain);
/* The key itself, and then the entries for the same key under other ids. */
struct lock_keys lock_twins(struct arena *arena, const struct lock *lock, struct lock_key *key);
/* What stops a new entry from taking its id: a client looks for one from its host upward. Or NULL.
 */
const struct lock_key *lock_rival_of(const struct lock *lock, const struct lock_key *key);
/* The entry of a key that has left the zone at, above and under the domain. Or NULL. */
const struct lock_key *lock_former_use(const struct lock *lock, struct public_key public,
                                       const char *domain);

void lock_note_revocation(struct lock *lock, const char *fingerprint, const char *id);
/* The id under which that key was revoked, in this lock or in the audit log; or NULL. */
const char *lock_revoked_as(const struct lock *lock, struct public_key public);

/* The keys that succeed one another: DIVE's for a domain, or DomainAuth's for a service. */
struct lock_keys lock_ring(struct arena *arena, const struct lock *lock, const char *domain,
                           enum purpose purpose, const char *service);
struct lock_keys lock_ring_of(struct arena *arena, const struct lock *lock,
                              const struct lock_key *member);
bool lock_keys_have(const struct lock_keys *keys, const struct lock_key *key);
/* The newest in that state, or NULL. */
struct lock_key *lock_ring_find(const struct lock_keys *ring, enum key_state state);
/* Those that sign, the newest first. After a revocation that is the successor, seen or not. */
struct lock_keys lock_ring_signers(struct arena *arena, const struct lock_keys *ring);
/* The newest that is in the zone, or NULL. */
struct lock_key *lock_ring_in_zone(const struct lock_keys *ring);
/* Whether a key is in the zone, or has yet to be seen to leave it. */
bool lock_ring_may_be_served(const struct lock_keys *ring);
/* When the protocol was turned off for these keys, or 0. A new first key turns it on again. */
int64_t lock_ring_withdrawn(const struct lock_keys *ring);
/* The key that signs in place of that one, if it is leaving or has left. Otherwise NULL. */
const struct lock_key *lock_successor_of(struct arena *arena, const struct lock *lock,
                                         const struct lock_key *key);

/* Leaves a retired key only what keeps its id and the key itself from being used again. */
void lock_key_abridge(struct arena *arena, struct lock_key *key);
/* False where its id makes too long a name for its record. */
bool lock_key_has_room(const struct lock_key *key);
bool lock_key_is_brief(const struct lock_key *key);
bool lock_key_in_zone(const struct lock_key *key);
/* Whether it was retired, and then found in a zone again: it came and left at one moment. */
bool lock_key_has_returned(const struct lock_key *key);
/* The state's name, or "revoked". */
const char *lock_key_status(const struct lock_key *key);

/* False, with the cause and the way out, for a key that has been overtaken. */
bool lock_key_check_current(const struct lock_key *key, struct error *err);

/* A time or a duration of a key or a domain, for the reader, the writer and reports. */
struct lock_number {
    const char *name;
    size_t offset;
    bool is_time;
    bool needs_config; /* only a key with one has it */
};

/* Ended by a NULL name. */
extern const struct lock_number lock_key_numbers[], lock_domain_numbers[];
int64_t lock_number_get(const struct lock_number *number, const void *owner);
void lock_number_set(const struct lock_number *number, void *owner, int64_t value);
/* The retiring key that a rollover could go back to; or NULL. */
struct lock_key *lock_ring_fallback(const struct lock_keys *ring);
