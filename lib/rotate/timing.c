#include "rotate/timing.h"

#include "base/timestamp.h"
#include "domainauth/record.h"

int64_t timing_may_sign(const struct lock_key *successor)
{
    /* A DomainAuth key joins an RRset that exists, so no denial of it can be cached. */
    int64_t denial = successor->purpose == PURPOSE_DIVE ? successor->served.negative_ttl : 0;

    return successor->seen + time_later(successor->served.ttl, denial);
}

int64_t timing_may_remove(const struct lock_key *old, int64_t deployed, int64_t http_cache)
{
    return old->revoked ? deployed : deployed + http_cache;
}

int64_t timing_last_in_resolvers(const struct lock_key *old, int64_t gone)
{
    return gone + old->served.ttl;
}

/* A client may store the key in the last second of a resolver's TTL, so the two add up. */
int64_t timing_last_in_clients(const struct lock_key *old, int64_t gone)
{
    return gone + old->served.ttl + old->served.cache;
}

int64_t timing_stamp_known(const struct lock_domain *policy)
{
    return policy->stamp_seen + policy->served.ttl + policy->served.cache;
}

int64_t timing_may_drop_stamp(const struct lock_domain *policy)
{
    return policy->stamp + DAY;
}

int64_t timing_last_in_bundles(const struct lock_key *old, int64_t gone)
{
    return gone + DOMAINAUTH_MAX_PERIOD + old->served.cache;
}
