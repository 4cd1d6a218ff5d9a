#include "site/stamps.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "site/exempt.h"

int64_t stamp_expiry(int64_t stamp)
{
    return stamp + DIVE_MAX_CACHE;
}

bool stamp_is_known(const struct lock_domain *policy, int64_t stamp)
{
    for (size_t i = 0; i < policy->earlier_stamps.count; i++)
        if (policy->earlier_stamps.items[i] == stamp)
            return true;
    return stamp == policy->stamp;
}

static int compare_times(const void *a, const void *b)
{
    return ORDER_OF(*(const int64_t *)a, *(const int64_t *)b);
}

bool stamp_raise(struct arena *arena, struct lock_domain *policy, int64_t stamp)
{
    int64_t earlier = time_earlier(policy->stamp, stamp);
    bool rises = stamp > policy->stamp;

    if (rises) {
        policy->stamp = stamp;
        policy->stamp_seen = 0;
    }
    if (earlier && !stamp_is_known(policy, earlier)) {
        vec_add(arena, &policy->earlier_stamps, earlier);
        vec_sort(&policy->earlier_stamps, compare_times);
    }
    return rises;
}

void stamp_forget_expired(struct lock_domain *policy, int64_t now)
{
    for (; policy->earlier_stamps.count && stamp_expiry(policy->earlier_stamps.items[0]) <= now;
         policy->earlier_stamps.capacity--) {
        policy->earlier_stamps.items++;
        policy->earlier_stamps.count--;
    }
}

static bool has_policy(const struct site *site, const struct lock *lock, const char *name)
{
    const struct site_domain *domain = site_find(site, name);
    struct lock_keys ring = lock_ring(lock->arena, lock, name, PURPOSE_DIVE, NULL);

    return domain && domain->dive && ring.count && !exempt_ring_withdrawn(domain, &ring);
}

static void pass_on(struct lock *lock, const struct lock_domain *from, struct lock_domain *to,
                    int64_t now)
{
    if (from->stamp > to->stamp && stamp_expiry(from->stamp) > now)
        stamp_raise(lock->arena, to, from->stamp);
}

void stamps_share(const struct site *site, struct lock *lock, int64_t now)
{
    for (size_t i = 0; i < lock->domains.count; i++) {
        struct lock_domain *domain = lock->domains.items[i];

        for (const char *name = name_parent(domain->name); name; name = name_parent(name)) {
            struct lock_domain *above = lock_find_domain(lock, name);

            if (above && has_policy(site, lock, domain->name))
                pass_on(lock, above, domain, now);
            else if (above && has_policy(site, lock, name))
                pass_on(lock, domain, above, now);
        }
    }
}
