#include "rotate/learn.h"

#include "base/timestamp.h"

/* The policy of a withdrawal is back, so clients need again what keys are left. */
static bool is_needed_again(const struct planner *planner, const struct facts *facts,
                            const struct lock_key *key)
{
    return ring_has_policy(planner->ring) && key->withdrawn && !key->revoked &&
           ring_withdrawn(planner->ring) && facts->policies[0].present;
}

static void learn_absent_key(struct planner *planner, const struct facts *facts,
                             struct lock_key *key, const struct sighting *sighting)
{
    if (sighting->present && is_needed_again(planner, facts, key)) {
        key->removed = key->gone = 0;
        key->introduced = planner->now;
        planner_change(planner, key, KEY_STANDBY, "key-kept");
    } else if (sighting->present && key->state == KEY_RETIRED) {
        key->introduced = planner->now;
        planner_remove(planner, key, "key-returned");
    } else if (sighting_on_none(sighting) && key->state == KEY_REMOVED) {
        key->gone = planner->now;
        planner_change(planner, key, KEY_RETIRED, "key-retired");
        planner_raise_stamps(planner, key, key->gone);
    }
}

static void learn_key(struct planner *planner, const struct facts *facts, struct lock_key *key,
                      const struct sighting *sighting)
{
    if (key->state != KEY_RETIRED || sighting->present)
        served_keep_largest(&key->served, sighting->served);
    if (lock_key_in_zone(key))
        key->served.http_cache =
            time_later(key->served.http_cache, facts->probes.freshness.seconds);
    /* Whoever took a revoked key out, it is never put back. */
    if (key->revoked && lock_key_in_zone(key) && sighting_is_absent(sighting))
        planner_remove(planner, key, "key-removed");
    if (!lock_key_in_zone(key))
        learn_absent_key(planner, facts, key, sighting);
    else if (key->state != KEY_RETIRING)
        planner_watch(planner, &key->seen, sighting_is_usable(sighting), sighting->lacking);
}

static void learn_policy(const struct planner *planner, struct lock_domain *policy,
                         const struct sighting *sighting)
{
    served_keep_largest(&policy->served,
                        (struct served_lifetimes){sighting->served.ttl, sighting->served.cache});
    if (policy->stamp)
        planner_watch(planner, &policy->stamp_seen, sighting_on_all(sighting),
                      !sighting_has_stamp(sighting, policy->stamp));
}

static void learn_withdrawal(const struct planner *planner, const struct sighting *sighting)
{
    const struct ring *ring = planner->ring;
    struct lock_domain *policy = ring->policies.items[0].locked;

    planner_watch(planner, &policy->policy_gone, sighting_on_none(sighting),
                  sighting->present || !ring_withdrawn(ring));
    if (!policy->policy_gone)
        policy->handed_over = 0;
}

static void learn_demands(const struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;
    struct lock_domain *policy = ring->policies.items[0].locked;
    unsigned served = facts->policies[0].demands;
    /* While there is no policy, the files are still signed as the last one asked. */
    bool known = sighting_on_all(&facts->policies[0]);

    for (size_t i = 0; i < ring->keys.count; i++) {
        served |= lock_key_in_zone(ring->keys.items[i]) ? facts->keys[i].demands : 0;
        known = known && facts->keys[i].known;
    }
    policy->demands |= served;
    policy->lapsing &= ~served;

    unsigned gone = policy->demands & ~served & ~served_demands_of(ring->domain->dive);

    if (known && !ring_is_ending(ring) && gone & ~policy->lapsing) {
        policy->lapsing = gone;
        policy->lapsing_since = planner->now;
    }
    if (!policy->lapsing)
        policy->lapsing_since = 0;
}

static void learn_deployment(const struct planner *planner, const struct facts *facts)
{
    enum deployment shown = facts->probes.deployment;

    if (ring_awaits_deployment(planner->ring))
        planner_watch(planner, &ring_signer(planner->ring)->deployed,
                      shown == DEPLOYMENT_NEW || facts->vouched,
                      shown == DEPLOYMENT_OLD || facts->subdomains.deployment == DEPLOYMENT_OLD);
}

void learn_signing_keys(struct planner *planner, const struct facts *facts)
{
    for (size_t i = 0; i < planner->ring->keys.count; i++)
        learn_key(planner, facts, planner->ring->keys.items[i], &facts->keys[i]);
    learn_deployment(planner, facts);
}

void learn_policies(const struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;

    for (size_t i = 0; i < ring->policies.count; i++)
        learn_policy(planner, ring->policies.items[i].locked, &facts->policies[i]);
    if (ring->keys.count) {
        learn_withdrawal(planner, &facts->policies[0]);
        learn_demands(planner, facts);
    }
}
