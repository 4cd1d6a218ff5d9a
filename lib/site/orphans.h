/* Keys whose domain or section has left the site file. */
#pragma once

#include "site/lock.h"
#include "site/site.h"

/* A ring of such keys, with a stand-in for its section that is made from the lock. */
struct orphan {
    const struct site_ring *section;
    struct lock_keys keys;
};

struct orphans {
    struct orphan *items;
    size_t count, capacity;
};

/* The section that the key belongs to; NULL where the site file has none. */
const struct site_ring *orphans_section_of(const struct site *site, const struct lock_key *key);
/* The ring of a key whose section it lacks. */
struct orphan orphan_of(struct arena *arena, const struct lock *lock, const struct lock_key *key);
/* In the lock's order. Without `with_finished`, only those with a key that DNS may yet serve. */
struct orphans orphans_find(struct arena *arena, const struct site *site, const struct lock *lock,
                            bool with_finished);

/* Whether it has keys in the zone, and nobody has said that they are to go. */
bool orphan_is_abandoned(const struct orphan *orphan);
/* What is the matter with an abandoned one, and what to do. */
const char *orphan_message(struct arena *arena, const struct orphan *orphan);
const char *orphan_fix(struct arena *arena, const struct orphan *orphan);
