#include "site/orphans.h"

#include "base/text.h"
#include "dns/name.h"
#include "site/served.h"

const struct site_ring *orphans_section_of(const struct site *site, const struct lock_key *key)
{
    return site_find_ring(site, key->domain, key->purpose, key->service);
}

/* Where the lock has no record of what was served, clients may cache for as long as they can. */
static struct served_lifetimes or_longest(struct served_lifetimes recorded)
{
    return served_is_blank(recorded)
               ? (struct served_lifetimes){.ttl = DIVE_ADVISED_TTL, .cache = DIVE_MAX_CACHE}
               : recorded;
}

static struct site_dive *dive_stand_in(struct arena *arena, const struct lock_domain *locked,
                                       const struct lock_key *key)
{
    struct served_lifetimes policy = or_longest(locked->served), keys = or_longest(key->served);
    struct site_dive *dive = arena_new(arena, struct site_dive);

    dive->place = dive->keys.place = key->place;
    dive->ttl = (uint32_t)policy.ttl;
    dive->policy.cache = policy.cache;
    dive->keys.ttl = (uint32_t)keys.ttl;
    dive->keys.record = (struct dive_key){.allowed_hashes = DIVE_ANY_HASH, .cache = keys.cache};
    dive->http_cache = keys.http_cache;
    return dive;
}

struct orphan orphan_of(struct arena *arena, const struct lock *lock, const struct lock_key *key)
{
    struct site_domain *domain = arena_new(arena, struct site_domain);
    struct lock_keys keys = lock_ring_of(arena, lock, key);

    key = lock_ring_in_zone(&keys) ? lock_ring_in_zone(&keys) : key;
    *domain = (struct site_domain){.name = key->domain, .place = key->place, .is_stand_in = true};

    struct site_ring *section = site_add_ring(
        arena, domain,
        (struct site_ring){key->purpose, .service = key->service, .place = key->place});

    if (purposes[key->purpose].has_policy) {
        domain->dive = dive_stand_in(arena, lock_find_domain(lock, key->domain), key);
        section->served = or_longest(key->served);
        section->served.negative_ttl = 0;
    }
    return (struct orphan){section, keys};
}

static bool is_last_of_ring(const struct lock_keys *keys, size_t index)
{
    const struct lock_key *key = keys->items[index];

    for (size_t i = index + 1; i < keys->count; i++)
        if (keys->items[i]->purpose == key->purpose &&
            text_equal(keys->items[i]->service, key->service))
            return false;
    return true;
}

struct orphans orphans_find(struct arena *arena, const struct site *site, const struct lock *lock,
                            bool with_finished)
{
    struct orphans orphans = {0};

    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_keys *keys = &lock->domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++) {
            if (orphans_section_of(site, keys->items[j]) || !is_last_of_ring(keys, j))
                continue;

            struct orphan orphan = orphan_of(arena, lock, keys->items[j]);

            if (with_finished || lock_ring_may_be_served(&orphan.keys))
                vec_add(arena, &orphans, orphan);
        }
    }
    return orphans;
}

bool orphan_is_abandoned(const struct orphan *orphan)
{
    return lock_ring_in_zone(&orphan->keys) && !lock_ring_withdrawn(&orphan->keys);
}

const char *orphan_message(struct arena *arena, const struct orphan *orphan)
{
    const struct lock_key *key = lock_ring_in_zone(&orphan->keys);
    const char *need = purposes[key->purpose].need;

    return arena_printf(
        arena, "the site file has no %s entry for %s, but the lock has its key %s in the zone%s%s",
        purpose_names[key->purpose], name_bare(arena, key->domain), key->id, need ? "; " : "",
        need ? need : "");
}

const char *orphan_fix(struct arena *arena, const struct orphan *orphan)
{
    return arena_printf(arena, "add the entry, or if it is to go, run: domtool rotate withdraw %s",
                        site_ring_arguments(arena, orphan->section));
}
