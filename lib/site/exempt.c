#include "site/exempt.h"

bool exempt_section(const struct site_domain *domain)
{
    return domain->dive && !domain->is_stand_in && !domain->dive->policy.scopes.count;
}

bool exempt_without_keys(const struct site_domain *domain, const struct lock_keys *ring)
{
    return exempt_section(domain) && !lock_ring_in_zone(ring) &&
           !(lock_ring_withdrawn(ring) && lock_ring_find(ring, KEY_REMOVED));
}

bool exempt_in_lock(const struct site_domain *domain, const struct lock *lock)
{
    struct arena scratch = {0};
    struct lock_keys ring = lock_ring(&scratch, lock, domain->name, PURPOSE_DIVE, NULL);
    bool is_keyless = exempt_without_keys(domain, &ring);

    arena_release(&scratch);
    return is_keyless;
}

int64_t exempt_ring_withdrawn(const struct site_domain *domain, const struct lock_keys *ring)
{
    return exempt_without_keys(domain, ring) ? 0 : lock_ring_withdrawn(ring);
}
