#include "rotate/advance.h"

#include "base/timestamp.h"
#include "rotate/moments.h"
#include "rotate/timing.h"
#include "site/stamps.h"

/* How long a retired key's times are kept to be looked at, unless this many have retired after it.
 */
#define KEPT_IN_FULL (30 * (int64_t)DAY)
#define MOST_IN_FULL 2

static bool is_usable(const struct ring *ring, const struct facts *facts,
                      const struct lock_key *key)
{
    return key && sighting_is_usable(facts_of_key(facts, ring, key));
}

const struct lock_key *advance_held_up_by(const struct ring *ring, const struct facts *facts)
{
    const struct lock_key *successor = ring_find(ring, KEY_PUBLISHED), *signer = ring_signer(ring);

    if (successor && facts_of_key(facts, ring, successor)->flaw)
        return successor;
    return ring_awaits_deployment(ring) && facts_of_key(facts, ring, signer)->flaw ? signer : NULL;
}

static void activate(struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;
    struct lock_key *successor = ring_find(ring, KEY_PUBLISHED), *old = ring_find(ring, KEY_ACTIVE);

    if (!is_usable(ring, facts, successor) ||
        !planner_has_come(planner, moment_of_activation(ring, successor)))
        return;
    if (old)
        old->state = KEY_RETIRING;
    successor->activated = planner->now;
    planner_change(planner, successor, KEY_ACTIVE, "key-activated");
}

static void remove_old_keys(struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;
    const struct lock_key *active = ring_find(ring, KEY_ACTIVE);
    /* The deployment may have been rolled back, which only the probes would show. */
    bool is_blind = facts_unseen_probe(facts, ring) || ring_has_lost_probes(ring);

    if (!is_usable(ring, facts, active))
        return;
    for (size_t i = 0; i < ring->keys.count; i++) {
        struct lock_key *old = ring->keys.items[i];
        int64_t time = old->state == KEY_RETIRING ? moment_of_removal(ring, old) : 0;

        if (time && (planner_has_come(planner, time) || time == active->deployed) &&
            (old->revoked || !is_blind))
            planner_remove(planner, old, "key-removed");
    }
}

bool advance_has_heir(const struct ring *ring, const struct facts *facts)
{
    return moment_heir(ring) || facts->above.present;
}

bool advance_awaits_handover(const struct ring *ring, const struct facts *facts, int64_t now)
{
    int64_t forgotten =
        ring_has_policy(ring) && ring_withdrawn(ring) ? moment_policy_forgotten(ring) : 0;

    return forgotten && forgotten <= now && lock_ring_in_zone(&ring->keys) &&
           advance_has_heir(ring, facts) && !ring->policies.items[0].locked->handed_over;
}

static void finish_withdrawal(struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;

    if (facts->heir.deployment == DEPLOYMENT_OLD)
        ring->policies.items[0].locked->handed_over = 0;
    else if ((facts->vouched || facts->heir.deployment == DEPLOYMENT_NEW) &&
             advance_awaits_handover(ring, facts, planner->now - planner->uncertainty))
        ring->policies.items[0].locked->handed_over = planner->now;
    if (!sighting_on_none(&facts->policies[0]) || !facts->above.known ||
        facts->subdomains.deployment == DEPLOYMENT_OLD || facts_unseen_probe(facts, ring) ||
        !planner_has_come(planner, moment_of_withdrawal(ring, advance_has_heir(ring, facts))))
        return;
    for (size_t i = 0; i < ring->keys.count; i++)
        if (lock_key_in_zone(ring->keys.items[i]))
            planner_remove(planner, ring->keys.items[i], "key-removed");
}

static void tidy_policies(const struct planner *planner)
{
    const struct ring *ring = planner->ring;
    struct lock_domain *own = ring->policies.items[0].locked;

    if (planner_has_come(planner, moment_demands_lapse(ring))) {
        own->demands &= ~own->lapsing;
        own->lapsing = 0;
        own->lapsing_since = 0;
    }
    for (size_t i = 0; !ring_is_rolling(ring) && i < ring->policies.count; i++) {
        struct lock_domain *policy = ring->policies.items[i].locked;

        if (policy->stamp && planner_has_come(planner, timing_may_drop_stamp(policy->stamp))) {
            stamp_forget_expired(policy, planner->now);
            policy->stamp = policy->stamp_seen = 0;
        }
    }
}

void advance_signing_keys(struct planner *planner, const struct facts *facts)
{
    activate(planner, facts);
    remove_old_keys(planner, facts);
}

void advance_policies(struct planner *planner, const struct facts *facts)
{
    if (ring_withdrawn(planner->ring))
        finish_withdrawal(planner, facts);
    tidy_policies(planner);
}

bool advance_awaits_word(const struct ring *ring, const struct facts *facts, int64_t now)
{
    return ring_find(ring, KEY_RETIRING) || advance_awaits_handover(ring, facts, now);
}

void planner_abridge(const struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;
    size_t younger = 0;

    /* The last key speaks for the ring once none is in the zone. */
    for (size_t i = ring->keys.count ? ring->keys.count - 1 : 0; i--;) {
        struct lock_key *key = ring->keys.items[i];

        if (key->state != KEY_RETIRED || lock_key_is_brief(key))
            continue;

        /* By then its stamp, and that of a revocation since, has been dropped too. */
        int64_t unused = time_later(moment_last_accepted(ring, key, planner->now),
                                    key->revoked + key->served.ttl);

        if (sighting_on_none(&facts->keys[i]) &&
            planner_has_come(planner,
                             unused + (younger < MOST_IN_FULL ? KEPT_IN_FULL : 2 * (int64_t)DAY)))
            lock_key_abridge(planner->arena, key);
        younger++;
    }
}
