#include "rotate/ring.h"

#include "base/timestamp.h"
#include "dive/demands.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "site/exempt.h"

#include <string.h>

static void add_policy(struct arena *arena, struct ring *ring, const struct site_domain *domain,
                       struct lock_domain *locked)
{
    struct lock_keys keys = lock_ring(arena, ring->lock, domain->name, PURPOSE_DIVE, NULL);

    vec_add(arena, &ring->policies,
            (struct ring_policy){domain, locked,
                                 !domain->is_stand_in && !exempt_ring_withdrawn(domain, &keys)});
}

/* The section has those that are wanted first. */
static void add_uses(struct arena *arena, struct ring *ring, const struct lock_domain *locked)
{
    const struct site_uses *uses = &ring->section->uses;
    struct map added = {0};

    for (size_t i = 0; i < uses->count; i++)
        if (map_mark(arena, &added, uses->items[i].owner))
            vec_add(arena, &ring->uses, uses->items[i]);
    for (size_t i = 0; locked && i < locked->names.count; i++) {
        const char *name = locked->names.items[i];

        if (map_mark(arena, &added, name))
            vec_add(arena, &ring->uses, (struct site_use){name, suffix_registered_domain(name)});
    }
}

struct ring ring_alone(struct arena *arena, const struct lock *lock,
                       const struct site_ring *section)
{
    const struct site_domain *domain = section->domain;
    struct ring ring = {lock, section, domain,
                        lock_ring(arena, lock, domain->name, section->purpose, section->service)};
    struct lock_domain *locked = lock_find_domain(lock, domain->name);

    if (ring_has_policy(&ring))
        add_policy(arena, &ring, domain, locked ? locked : arena_new(arena, struct lock_domain));
    if (ring_traits(&ring)->is_shared)
        add_uses(arena, &ring, locked);
    return ring;
}

struct ring ring_under_policy(struct arena *arena, const struct lock *lock,
                              const struct site_domain *domain)
{
    return ring_alone(arena, lock, site_ring_in(domain, PURPOSE_DIVE, NULL));
}

static void add_if_below(struct arena *arena, struct ring *ring, const struct site_domain *other,
                         struct lock *lock)
{
    if (other->dive && name_is_within(other->name, ring->domain->name) &&
        strcmp(other->name, ring->domain->name) != 0)
        add_policy(arena, ring, other, lock_add_domain(lock, other->name));
}

void ring_add_subdomains(struct arena *arena, struct ring *ring, const struct site *site,
                         const struct orphans *orphans, struct lock *lock)
{
    if (!ring_has_policy(ring))
        return;
    ring->policies.items[0].locked = lock_add_domain(lock, ring->domain->name);

    struct site_domains below = site_below(site, ring->domain->name);

    for (size_t i = 0; i < below.count; i++)
        add_if_below(arena, ring, below.items[i], lock);
    for (size_t i = 0; i < orphans->count; i++)
        add_if_below(arena, ring, orphans->items[i].section->domain, lock);
}

const struct purpose_traits *ring_traits(const struct ring *ring)
{
    return &purposes[ring->section->purpose];
}

int64_t ring_due(const struct ring *ring)
{
    const struct lock_key *active = ring_find(ring, KEY_ACTIVE);
    int64_t lifetime = ring->section->lifetime;

    return active && lifetime && !ring_is_ending(ring) ? active->activated + lifetime : 0;
}

struct lock_key *ring_find(const struct ring *ring, enum key_state state)
{
    return lock_ring_find(&ring->keys, state);
}

struct lock_key *ring_newest(const struct ring *ring)
{
    struct lock_key *successor = ring_find(ring, KEY_PUBLISHED);

    return successor ? successor : ring_find(ring, KEY_ACTIVE);
}

struct lock_key *ring_signer(const struct ring *ring)
{
    struct lock_key *active = ring_find(ring, KEY_ACTIVE);

    return active ? active : ring_find(ring, KEY_PUBLISHED);
}

/* A key that only stood by, or that an abort took back, was never the one in charge. */
static int64_t in_charge_until(const struct lock_key *key)
{
    if (!key->activated && !key->introduced)
        return 0;
    return key->revoked ? time_later(key->revoked, key->activated) : 1;
}

struct lock_key *ring_predecessor(const struct ring *ring)
{
    struct lock_key *last = NULL;

    if (ring_signer(ring))
        return ring_signer(ring);
    for (size_t i = 0; i < ring->keys.count; i++)
        if (in_charge_until(ring->keys.items[i]) >= (last ? in_charge_until(last) : 1))
            last = ring->keys.items[i];
    return last;
}

struct lock_key *ring_fallback(const struct ring *ring)
{
    return lock_ring_fallback(&ring->keys);
}

const struct lock_key *ring_overtaken(const struct ring *ring)
{
    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i]->overtaken.why)
            return ring->keys.items[i];
    return NULL;
}

bool ring_is_rolling(const struct ring *ring)
{
    return ring_find(ring, KEY_PUBLISHED) || ring_find(ring, KEY_RETIRING) ||
           ring_find(ring, KEY_REMOVED) || (ring_withdrawn(ring) && lock_ring_in_zone(&ring->keys));
}

bool ring_awaits_deployment(const struct ring *ring)
{
    return ring_signer(ring) && ring_find(ring, KEY_RETIRING);
}

bool ring_has_policy(const struct ring *ring)
{
    return ring_traits(ring)->has_policy;
}

bool ring_wants_policy(const struct ring *ring)
{
    return ring_has_policy(ring) && ring->policies.items[0].is_wanted;
}

bool ring_wants_enforcement(const struct ring *ring)
{
    return ring_wants_policy(ring) && dive_policy_demands(&ring->domain->dive->policy);
}

bool ring_has_probes(const struct ring *ring)
{
    return ring_has_policy(ring) && ring->domain->dive->probes.count;
}

bool ring_has_lost_probes(const struct ring *ring)
{
    return ring_has_policy(ring) && ring->domain->is_stand_in;
}

int64_t ring_withdrawn(const struct ring *ring)
{
    return ring_is_keyless(ring) ? 0 : lock_ring_withdrawn(&ring->keys);
}

bool ring_is_keyless(const struct ring *ring)
{
    return ring_has_policy(ring) && exempt_without_keys(ring->domain, &ring->keys);
}

bool ring_is_ending(const struct ring *ring)
{
    return ring->domain->is_stand_in || ring_withdrawn(ring);
}

const char *ring_arguments(struct arena *arena, const struct ring *ring)
{
    return site_ring_arguments(arena, ring->section);
}

const char *ring_title(struct arena *arena, const struct ring *ring)
{
    const char *service = ring->section->service;

    return arena_printf(arena, "%s %s%s%s", name_bare(arena, ring->domain->name),
                        purpose_names[ring->section->purpose], service ? " " : "",
                        service ? service : "");
}
