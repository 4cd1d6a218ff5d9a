/* The rings of keys that the site file calls for. */
#include "site/sections.h"

#include "base/text.h"

struct site_ring *site_add_ring(struct arena *arena, struct site_domain *domain,
                                struct site_ring ring)
{
    struct site_ring *copy = arena_new(arena, struct site_ring);

    *copy = ring;
    copy->domain = domain;
    vec_add(arena, &domain->rings, copy);
    return copy;
}

void site_index_rings(struct problems *problems, struct site *site, struct site_domain *domain)
{
    for (size_t i = 0; i < domain->rings.count; i++)
        vec_add(problems->arena, &site->rings, domain->rings.items[i]);
}

struct site_rings site_rings_for(struct arena *arena, const struct site_domain *domain,
                                 enum purpose purpose)
{
    struct site_rings rings = {0};

    for (size_t i = 0; i < domain->rings.count; i++)
        if (domain->rings.items[i]->purpose == purpose)
            vec_add(arena, &rings, domain->rings.items[i]);
    return rings;
}

const struct site_ring *site_ring_in(const struct site_domain *domain, enum purpose purpose,
                                     const char *service)
{
    for (size_t i = 0; i < domain->rings.count; i++)
        if (domain->rings.items[i]->purpose == purpose &&
            text_equal(domain->rings.items[i]->service, service))
            return domain->rings.items[i];
    return NULL;
}

const struct site_ring *site_find_ring(const struct site *site, const char *name,
                                       enum purpose purpose, const char *service)
{
    const struct site_domain *domain =
        purposes[purpose].is_shared ? map_get(&site->shared, name) : site_find(site, name);

    return domain ? site_ring_in(domain, purpose, service) : NULL;
}

bool site_ring_serves(const struct site_ring *ring, const char *domain)
{
    for (size_t i = 0; i < ring->uses.count; i++)
        if (ring->uses.items[i].is_wanted && text_equal(ring->uses.items[i].domain, domain))
            return true;
    return false;
}

const char *site_ring_arguments(struct arena *arena, const struct site_ring *ring)
{
    bool names_service =
        purposes[ring->purpose].has_services &&
        (ring->domain->is_stand_in || site_rings_for(arena, ring->domain, ring->purpose).count > 1);

    return purpose_arguments(arena, ring->purpose, ring->domain->name,
                             !names_service  ? NULL
                             : ring->service ? ring->service
                                             : "any");
}
