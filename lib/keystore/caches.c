#include "keystore/caches.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "site/served.h"
#include "site/stamps.h"

static struct served_lifetimes configured_for(const struct site *site, const struct lock_key *key)
{
    const struct site_ring *section = orphans_section_of(site, key);

    return section ? section->served
                   : (struct served_lifetimes){
                         .ttl = purposes[key->purpose].has_policy ? DIVE_ADVISED_TTL : 0};
}

void caches_assume_for_key(const struct project *project, struct lock_key *key)
{
    struct lock_keys ring = lock_ring_of(project->arena, &project->lock, key);

    served_keep_largest(&key->served, configured_for(&project->site, key));
    for (size_t i = 0; i < ring.count; i++)
        if (ring.items[i]->state != KEY_RETIRED)
            served_keep_largest(&key->served, ring.items[i]->served);
    if (purposes[key->purpose].has_policy)
        key->served.cache = time_later(key->served.cache, DIVE_MAX_CACHE);
}

/* The key's own domain counts even if it has left the site file, since clients hold its policy. */
static struct strings policies_over(const struct project *project, const struct lock_key *key)
{
    struct strings names = {0};

    if (!purposes[key->purpose].has_policy)
        return names;
    vec_add(project->arena, &names, key->domain);

    struct site_domains below = site_below(&project->site, key->domain);

    for (size_t i = 0; i < below.count; i++)
        if (below.items[i]->dive)
            vec_add(project->arena, &names, below.items[i]->name);
    return names;
}

void caches_assume_for_policies(struct project *project, const struct lock_key *key)
{
    struct strings names = policies_over(project, key);

    for (size_t i = 0; i < names.count; i++) {
        const struct site_domain *domain = site_find(&project->site, names.items[i]);
        struct served_lifetimes assumed = {.ttl = domain && domain->dive ? domain->dive->ttl
                                                                         : DIVE_ADVISED_TTL,
                                           .cache = DIVE_MAX_CACHE};

        served_keep_largest(&lock_add_domain(&project->lock, names.items[i])->served, assumed);
    }
}

int64_t caches_stamp_for(const struct lock_key *key)
{
    int64_t left = time_later(key->removed, key->revoked);

    /* Only a key that has signed, or that others may hold, can be in a client's cache. */
    if (!purposes[key->purpose].has_policy || !left || !(key->activated || key->revoked))
        return 0;
    return time_later(left + LOCK_STAMP_MARGIN, key->gone) + key->served.ttl;
}

bool caches_raise_stamps(struct project *project, const struct lock_key *key, int64_t stamp)
{
    struct strings names = policies_over(project, key);
    bool raised = false;

    for (size_t i = 0; i < names.count; i++) {
        struct lock_domain *policy = lock_add_domain(&project->lock, names.items[i]);

        raised = (policy->stamp < stamp && stamp_raise(project->arena, policy, stamp)) || raised;
    }
    return raised;
}
