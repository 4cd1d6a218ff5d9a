#include "rotate/ring.h"

#include "dns/name.h"

struct ring ring_of(struct arena *arena, const struct site *site, struct lock *lock,
                    const struct site_domain *domain, const struct site_domainauth *entry)
{
    struct ring ring = {domain, entry ? PURPOSE_DOMAINAUTH : PURPOSE_DIVE, entry};

    ring.keys = lock_ring(arena, lock, domain->name, ring.purpose, entry ? entry->service : NULL);
    for (size_t i = 0; !entry && i < site->domains.count; i++) {
        const struct site_domain *other = site->domains.items[i];

        if (other->dive && name_is_within(other->name, domain->name))
            vec_add(arena, &ring.policies,
                    (struct ring_policy){other, lock_add_domain(lock, other->name)});
    }
    return ring;
}

struct served_lifetimes ring_configured(const struct ring *ring)
{
    if (ring->entry)
        return (struct served_lifetimes){.ttl = ring->entry->ttl,
                                         .cache = ring->entry->ttl_override};
    return (struct served_lifetimes){.ttl = ring->domain->dive->keys.ttl,
                                     .cache = ring->domain->dive->keys.record.cache,
                                     .http_cache = ring->domain->dive->http_cache};
}

int64_t ring_due(const struct ring *ring)
{
    const struct lock_key *active = lock_ring_find(&ring->keys, KEY_ACTIVE);
    int64_t lifetime = ring->entry ? ring->entry->lifetime : ring->domain->dive->keys.lifetime;

    return active && lifetime ? active->activated + lifetime : 0;
}

struct lock_key *ring_newest(const struct ring *ring)
{
    struct lock_key *successor = lock_ring_find(&ring->keys, KEY_PUBLISHED);

    return successor ? successor : lock_ring_find(&ring->keys, KEY_ACTIVE);
}

bool ring_is_rolling(const struct ring *ring)
{
    return lock_ring_find(&ring->keys, KEY_PUBLISHED) ||
           lock_ring_find(&ring->keys, KEY_RETIRING) || lock_ring_find(&ring->keys, KEY_REMOVED);
}

const char *ring_arguments(struct arena *arena, const struct ring *ring)
{
    const char *service = ring->entry && ring->entry->service ? ring->entry->service : "any";

    return arena_printf(arena, "%s --domain %s%s%s", purpose_names[ring->purpose],
                        name_bare(arena, ring->domain->name),
                        ring->entry && ring->domain->domainauth.count > 1 ? " --service " : "",
                        ring->entry && ring->domain->domainauth.count > 1 ? service : "");
}
