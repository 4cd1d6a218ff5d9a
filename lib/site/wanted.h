/* The records that the site file and the lock call for. */
#pragma once

#include "domainauth/record.h"
#include "site/orphans.h"

/* Leaves room in a 64 KiB message for the question and the signatures. */
#define WANTED_MAX_RRSET 60000

/* One RRset. Its records keep their YAML lines, and share the smallest TTL asked for. */
struct wanted_set {
    const char *owner;
    uint16_t type;
    uint32_t ttl;
    enum family family;
    const struct site_domain *domain;
    const struct lock_key *key; /* for FAMILY_DIVE_KEY */
    struct records records;
    VEC(const struct site_record *) ech_entries; /* those whose ech is not pasted */
    size_t wire_size;
};

/* An entry that has no key to publish. */
struct missing_key {
    const struct site_ring *section;
    const struct site_domain *domain; /* that has the entry */
    const char *owner;
    struct place place;
    const char *message, *fix;
    bool follows_revocation; /* then the removal must be published all the same */
};

struct wanted_sets {
    struct wanted_set **items;
    size_t count, capacity;
};

struct wanted {
    struct wanted_sets sets; /* in the order of the site file's domains */
    VEC(struct missing_key) missing_keys;
    struct orphans orphans; /* their DIVE keys are among the sets, under a stand-in domain */
    struct map by_owner;
};

/* Adds a problem for each rule that a whole RRset breaks. */
void wanted_build(struct wanted *wanted, const struct site *site, const struct lock *lock,
                  struct problems *problems);

/* NULL where it is not wanted. */
const struct wanted_set *wanted_find(const struct wanted *wanted, const char *owner, uint16_t type);
/* Whether the owner is at or under one of the names; no names select all. */
bool wanted_is_selected(const struct strings *names, const char *owner);
/* The first use of a shared ring that they select, or NULL. */
const struct site_use *wanted_first_use(const struct strings *names, const struct site_ring *ring);
struct wanted_sets wanted_select(struct arena *arena, const struct wanted *wanted,
                                 const struct strings *names);
/* Of one of the set's records. NULL where its ech is pasted, or it has none. */
const struct site_ech *wanted_ech_of(const struct wanted_set *set, const struct record *record);
/* The owner, with a Key ID in its own case. */
const char *wanted_shown_owner(struct arena *arena, const struct wanted_set *set);

struct dive_key wanted_dive_key(const struct site_domain *domain, const struct lock_key *key);
