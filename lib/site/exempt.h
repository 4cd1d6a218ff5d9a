/* A dive section with `scopes: []` takes its hosts out from under a policy, and needs no key. */
#pragma once

#include "site/lock.h"
#include "site/site.h"

bool exempt_section(const struct site_domain *domain);
/* Whether it is exempt, and its DIVE ring has no key in the zone and no withdrawal under way. */
bool exempt_without_keys(const struct site_domain *domain, const struct lock_keys *ring);
/* The same, by the lock. */
bool exempt_in_lock(const struct site_domain *domain, const struct lock *lock);
/* As lock_ring_withdrawn(), but a withdrawal that is over does not hold back an exemption. */
int64_t exempt_ring_withdrawn(const struct site_domain *domain, const struct lock_keys *ring);
