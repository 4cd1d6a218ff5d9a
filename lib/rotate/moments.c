#include "rotate/moments.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "rotate/rollover.h"
#include "rotate/timing.h"

int64_t moment_of_activation(const struct ring *ring, const struct lock_key *successor)
{
    if (!successor->seen)
        return 0;

    int64_t usual = timing_may_sign(successor), sooner = timing_may_replace_revoked(successor);

    return successor->deployed && !ring_find(ring, KEY_ACTIVE) && sooner < usual ? sooner : usual;
}

static int64_t http_cache_of(const struct ring *ring, const struct lock_key *key)
{
    return time_later(key->served.http_cache, ring->section->served.http_cache);
}

/* An active key that a server lost for a while must spread again before it stands alone. */
int64_t moment_of_removal(const struct ring *ring, const struct lock_key *old)
{
    const struct lock_key *active = ring_find(ring, KEY_ACTIVE);

    if (!active || !active->deployed || (!active->seen && !old->revoked))
        return 0;
    return time_later(timing_may_remove(old, active->deployed, http_cache_of(ring, old)),
                      old->revoked ? 0 : timing_may_sign(active));
}

int64_t moment_earliest_gone(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    const struct lock_key *signer = ring_signer(ring);

    if (key->gone || !lock_key_in_zone(key) || !signer)
        return key->gone ? key->gone : now;

    struct lock_key hoped = *signer;

    hoped.seen = hoped.seen ? hoped.seen : now;
    hoped.deployed = hoped.deployed ? hoped.deployed : now;

    int64_t signs =
        time_later(now, hoped.state == KEY_PUBLISHED ? moment_of_activation(ring, &hoped) : 0);

    return time_later(signs, timing_may_remove(key, hoped.deployed, http_cache_of(ring, key)));
}

/* The newest DIVE key that the domain has in the zone, or NULL. */
static const struct lock_key *dive_key_of(const struct lock_domain *domain)
{
    for (size_t i = domain ? domain->keys.count : 0; i--;)
        if (purposes[domain->keys.items[i]->purpose].has_policy &&
            lock_key_in_zone(domain->keys.items[i]))
            return domain->keys.items[i];
    return NULL;
}

/* Until they meet a subdomain's policy, its clients may go by a denial of it and the one above. */
static struct served_lifetimes lifetimes_for_clients(const struct ring *ring,
                                                     const struct lock_domain *policy,
                                                     const struct lock_key *key)
{
    struct served_lifetimes lifetimes = policy->served;

    for (const char *name = name_parent(policy->name); name; name = name_parent(name)) {
        const struct lock_domain *above = lock_find_domain(ring->lock, name);

        if (above && !served_is_blank(above->served))
            served_keep_largest(&lifetimes, (struct served_lifetimes){key->served.negative_ttl,
                                                                      above->served.cache});
    }
    return lifetimes;
}

/* Whether clients may hold the policy of a subdomain that has left the site file with all its keys.
 */
static bool has_former_subdomain(const struct ring *ring, int64_t time)
{
    for (size_t i = 0; i < ring->lock->domains.count; i++) {
        const struct lock_domain *domain = ring->lock->domains.items[i];
        bool is_listed = false;

        /* One that never had a key never had a scope, so its clients hold no key. */
        if (!domain->keys.count || served_is_blank(domain->served) ||
            !name_is_within(domain->name, ring->domain->name))
            continue;
        for (size_t j = 0; j < ring->policies.count; j++)
            is_listed = is_listed || ring->policies.items[j].locked == domain;
        if (!is_listed && (!domain->policy_gone ||
                           timing_policy_known(domain->policy_gone, domain->served) > time))
            return true;
    }
    return false;
}

int64_t moment_last_under_policies(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    int64_t gone = moment_earliest_gone(ring, key, now), last = timing_last_in_resolvers(key, gone);

    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct lock_domain *policy = ring->policies.items[i].locked;
        int64_t purged = timing_last_in_clients(key, gone);

        if (ring->policies.items[i].is_wanted && policy->stamp_seen &&
            policy->stamp >= timing_last_in_resolvers(key, gone))
            purged =
                time_earlier(purged, timing_policy_known(policy->stamp_seen,
                                                         lifetimes_for_clients(ring, policy, key)));
        last = time_later(last, purged);
    }
    return last < timing_last_in_clients(key, gone) && has_former_subdomain(ring, gone)
               ? timing_last_in_clients(key, gone)
               : last;
}

int64_t moment_last_accepted(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    return rollover_of(ring)->last_accepted(ring, key, now);
}

bool moment_key_matters(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    return key->state != KEY_RETIRED || moment_last_accepted(ring, key, now) + DAY > now;
}

int64_t moment_demands_lapse(const struct ring *ring)
{
    const struct lock_domain *policy = ring->policies.items[0].locked;

    if (!policy->lapsing)
        return 0;

    int64_t time = timing_policy_known(policy->lapsing_since, policy->served);

    for (size_t i = 0; i < ring->keys.count; i++)
        if (lock_key_in_zone(ring->keys.items[i]))
            time = time_later(time,
                              timing_last_in_clients(ring->keys.items[i], policy->lapsing_since));
    return time;
}

int64_t moment_policy_forgotten(const struct ring *ring)
{
    int64_t time = 0;

    for (const char *name = ring->domain->name; name; name = name_parent(name)) {
        const struct lock_domain *domain = lock_find_domain(ring->lock, name);
        const struct lock_key *key = dive_key_of(domain);

        if (key && !key->withdrawn)
            break;
        if (key && !domain->policy_gone)
            return 0;
        if (key)
            time = time_later(time, timing_policy_known(domain->policy_gone, domain->served));
    }
    return time;
}

const char *moment_heir(const struct ring *ring)
{
    for (const char *name = name_parent(ring->domain->name); name; name = name_parent(name)) {
        const struct lock_key *key = dive_key_of(lock_find_domain(ring->lock, name));

        if (key && !key->withdrawn)
            return name;
    }
    return NULL;
}

int64_t moment_of_withdrawal(const struct ring *ring, bool has_heir)
{
    int64_t time = moment_policy_forgotten(ring),
            handed_over = ring->policies.items[0].locked->handed_over;

    if (!time || !has_heir)
        return time;
    for (size_t i = 0; handed_over && i < ring->keys.count; i++)
        if (lock_key_in_zone(ring->keys.items[i]))
            time = time_later(time, timing_may_remove(ring->keys.items[i], handed_over,
                                                      http_cache_of(ring, ring->keys.items[i])));
    return handed_over ? time : 0;
}
