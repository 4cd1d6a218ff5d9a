#include "rotate/timing.h"

#include "base/timestamp.h"
#include "domainauth/record.h"
#include "site/ech_keys.h"
#include "site/stamps.h"

static int64_t time_to_spread(const struct lock_key *key)
{
    /* Of a key that joins an RRset, no denial can be cached. */
    int64_t denial = purposes[key->purpose].has_own_name ? key->served.negative_ttl : 0;

    return time_later(key->served.ttl, denial);
}

int64_t timing_may_sign(const struct lock_key *successor)
{
    return successor->seen + time_to_spread(successor);
}

/* The revoked key then helps no client, so a standby key that nobody has watched need not wait. */
int64_t timing_may_replace_revoked(const struct lock_key *successor)
{
    return successor->created + time_to_spread(successor);
}

int64_t timing_may_remove(const struct lock_key *old, int64_t deployed, int64_t http_cache)
{
    return old->revoked ? deployed : deployed + http_cache;
}

int64_t timing_removal_overdue(const struct lock_key *revoked)
{
    return revoked->revoked + time_to_spread(revoked) + ROTATE_GRACE;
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

int64_t timing_policy_known(int64_t since, struct served_lifetimes policy)
{
    return since + policy.ttl + policy.cache;
}

int64_t timing_may_drop_stamp(int64_t stamp)
{
    return stamp_expiry(stamp);
}

int64_t timing_last_in_bundles(const struct lock_key *old, int64_t gone)
{
    return gone + DOMAINAUTH_MAX_PERIOD + old->served.cache;
}

int64_t timing_last_in_hellos(const struct lock_key *old, int64_t left)
{
    return left + ECH_TTLS_IN_CACHES * old->served.ttl;
}

bool timing_stamp_is_credible(int64_t stamp, int64_t key_ttl, int64_t now)
{
    return stamp <= now + key_ttl + WEEK;
}
