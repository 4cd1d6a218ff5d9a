#include "site/served.h"

#include "base/timestamp.h"
#include "dive/demands.h"
#include "dns/name.h"

#include <inttypes.h>

void served_keep_largest(struct served_lifetimes *largest, struct served_lifetimes more)
{
    largest->ttl = time_later(largest->ttl, more.ttl);
    largest->cache = time_later(largest->cache, more.cache);
    largest->http_cache = time_later(largest->http_cache, more.http_cache);
    largest->negative_ttl = time_later(largest->negative_ttl, more.negative_ttl);
}

struct served_lifetimes served_policy_of(const struct site_dive *dive)
{
    return (struct served_lifetimes){.ttl = dive->ttl, .cache = dive->policy.cache};
}

unsigned served_demands_of(const struct site_dive *dive)
{
    return dive_policy_demands(&dive->policy) | dive_key_demands(&dive->keys.record);
}

/* Zero for a key that is out of the zone, or whose entry has left the site file. */
static struct served_lifetimes configured_for(const struct site_domain *domain,
                                              const struct lock_key *key)
{
    const struct site_ring *ring = site_ring_in(domain, key->purpose, key->service);

    return ring && lock_key_in_zone(key) ? ring->served : (struct served_lifetimes){0};
}

/* An entry may be deleted long before its record is. */
static void record_uses(const struct site_ring *ring, struct lock *lock)
{
    struct lock_keys keys = lock_ring(lock->arena, lock, ring->domain->name, ring->purpose, NULL);
    struct strings names = {0};

    if (!lock_ring_in_zone(&keys) || lock_ring_withdrawn(&keys))
        return;
    for (size_t i = 0; i < ring->uses.count; i++)
        vec_add(lock->arena, &names, ring->uses.items[i].owner);
    lock_add_names(lock, lock_find_domain(lock, ring->domain->name), &names);
}

const struct site_domain *served_enforcer_above(const struct site *site, const char *name)
{
    const struct site_domain *above =
        name_parent(name) ? site_dive_domain_of(site, name_parent(name)) : NULL;

    return above && dive_policy_demands(&above->dive->policy) ? above : NULL;
}

void served_record_domain(const struct site_domain *domain, struct lock *lock)
{
    struct lock_domain *locked = lock_find_domain(lock, domain->name);
    bool has_policy = false;

    for (size_t i = 0; locked && i < locked->keys.count; i++) {
        struct lock_key *key = locked->keys.items[i];

        served_keep_largest(&key->served, configured_for(domain, key));
        has_policy = has_policy || (purposes[key->purpose].has_policy && key->state != KEY_RETIRED);
    }
    for (size_t i = 0; i < domain->rings.count; i++)
        if (domain->rings.items[i]->uses.count)
            record_uses(domain->rings.items[i], lock);
    if (!domain->dive || !has_policy)
        return;
    served_keep_largest(&locked->served, served_policy_of(domain->dive));
    locked->demands |= served_demands_of(domain->dive);
    locked->lapsing &= ~served_demands_of(domain->dive);
    if (!locked->lapsing)
        locked->lapsing_since = 0;
}

void served_record(const struct site *site, struct lock *lock)
{
    for (size_t i = 0; i < site->domains.count; i++)
        served_record_domain(site->domains.items[i], lock);
    for (size_t i = 0; i < site->rings.count; i++)
        if (purposes[site->rings.items[i]->purpose].is_shared)
            served_record_domain(site->rings.items[i]->domain, lock);
}

const char *served_excess(struct arena *arena, struct served_lifetimes served,
                          struct served_lifetimes recorded)
{
    const struct {
        const char *name;
        int64_t served, recorded;
    } values[] = {{"a TTL", served.ttl, recorded.ttl},
                  {"a cache time", served.cache, recorded.cache},
                  {"an http-cache", served.http_cache, recorded.http_cache}};

    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (values[i].served > values[i].recorded)
            return arena_printf(arena, "%s of %" PRId64 " seconds, where the lock has %" PRId64,
                                values[i].name, values[i].served, values[i].recorded);
    return NULL;
}

bool served_is_blank(struct served_lifetimes recorded)
{
    return !recorded.ttl && !recorded.cache && !recorded.http_cache;
}

static const char *unrecorded(struct arena *arena, const struct site_domain *domain,
                              const struct lock_domain *locked)
{
    const char *excess = domain->dive && !served_is_blank(locked->served)
                             ? served_excess(arena, served_policy_of(domain->dive), locked->served)
                             : NULL;

    for (size_t i = 0; !excess && i < locked->keys.count; i++) {
        const struct lock_key *key = locked->keys.items[i];

        if (!served_is_blank(key->served))
            excess = served_excess(arena, configured_for(domain, key), key->served);
    }
    return excess;
}

static void warn_of_demands(struct arena *arena, const struct site_domain *domain,
                            const struct lock_domain *locked, struct strings *warnings)
{
    const struct site_dive *dive = domain->dive;
    const char *name = name_bare(arena, domain->name);
    const char *earlier = dive_demands_other_draft(locked->demands, dive->policy.draft);

    if (earlier)
        strings_add_printf(arena, warnings,
                           "%s:%u: clients may hold an enforced policy of draft %s for %s, and "
                           "refuse files that are signed for draft %s; " SEE_CHANGING_DEMANDS,
                           dive->place.file, dive->place.line, earlier, name,
                           dive_draft_names[dive->policy.draft]);
    if (dive_demands_forbidden_hashes(locked->demands) & HASH_BIT(dive->keys.hash))
        strings_add_printf(arena, warnings,
                           "%s:%u: clients may hold keys of %s that do not allow %s, and refuse "
                           "files that are signed with it; " SEE_CHANGING_DEMANDS,
                           dive->keys.place.file, dive->keys.place.line, name,
                           hash_names[dive->keys.hash]);
}

void served_warn_of_edits(struct arena *arena, const struct site_domain *domain,
                          const struct lock *lock, struct strings *warnings)
{
    const struct lock_domain *locked = lock_find_domain(lock, domain->name);
    const char *excess = locked ? unrecorded(arena, domain, locked) : NULL;

    if (excess)
        strings_add_printf(arena, warnings,
                           "%s has %s; run 'domtool rotate step' and commit the lock, or a later "
                           "wait may be too short",
                           name_bare(arena, domain->name), excess);
    if (locked && domain->dive)
        warn_of_demands(arena, domain, locked, warnings);
}
