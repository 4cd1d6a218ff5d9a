#include "rotate/contradiction.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "rotate/clock.h"
#include "rotate/rollover.h"
#include "rotate/timing.h"
#include "site/stamps.h"

/* Release 1.0.0 keeps no list of its earlier stamps, but its keys' times explain them. */
static bool is_explained(const struct ring *ring, const char *name, int64_t stamp)
{
    for (; name; name = name_parent(name)) {
        const struct lock_domain *domain = lock_find_domain(ring->lock, name);

        for (size_t i = 0; domain && i < domain->keys.count; i++) {
            const struct lock_key *key = domain->keys.items[i];
            int64_t gone = stamp - key->served.ttl;

            if (gone == key->gone || gone == key->removed + LOCK_STAMP_MARGIN ||
                gone == key->revoked + LOCK_STAMP_MARGIN)
                return true;
        }
    }
    return false;
}

/* One that is served for that policy, still at work, and not from this lock; or 0. */
static int64_t unknown_stamp(const struct ring *ring, const struct facts *facts, size_t index,
                             int64_t now)
{
    const struct ring_policy *policy = &ring->policies.items[index];
    const int64_t served[] = {facts->policies[index].greatest_stamp,
                              facts->policies[index].least_stamp};

    for (size_t i = 0; i < COUNT_OF(served); i++)
        if (served[i] && timing_may_drop_stamp(served[i]) > now &&
            !stamp_is_known(policy->locked, served[i]) &&
            (served[i] > policy->locked->stamp ||
             !is_explained(ring, policy->domain->name, served[i])))
            return served[i];
    return 0;
}

/* Whether it could have been revoked so long ago that the stamp has gone again. */
static bool is_old(const struct lock_key *key, int64_t now)
{
    return timing_may_drop_stamp(key->created) <= now || key->created > now + CLOCK_TOLERANCE;
}

static bool was_served(struct arena *arena, const struct ring *ring, const struct lock_key *key)
{
    return key->seen || (key->introduced && key->activated) ||
           sought_was_published(arena, ring, key);
}

/* Publishing would add it. An orphan's keys are left as they are. */
static bool is_missing(const struct ring *ring, const struct facts *facts, size_t index)
{
    const struct lock_key *key = ring->keys.items[index];

    return lock_key_in_zone(key) && !key->revoked && !ring->domain->is_stand_in &&
           sighting_is_absent(&facts->keys[index]);
}

/* A key that was seen to go is back, so it is the zone that is behind. */
static bool zone_was_restored(const struct ring *ring, const struct facts *facts)
{
    for (size_t i = 0; i < ring->keys.count; i++)
        if ((ring->keys.items[i]->state == KEY_RETIRED ||
             lock_key_has_returned(ring->keys.items[i])) &&
            facts->keys[i].present)
            return true;
    return false;
}

static bool looks_revoked(struct arena *arena, const struct ring *ring, const struct facts *facts,
                          size_t index, int64_t now)
{
    const struct lock_key *key = ring->keys.items[index];
    /* That a protocol is live without the key that signs is a sign of its own. */
    bool is_live =
        ring_has_policy(ring) ? facts->policies[0].present : facts->keys[index].has_stranger;
    bool is_marked = ring_has_policy(ring) ? facts->policies[0].greatest_stamp > 0 : is_live;

    if (is_old(key, now) && is_live && key->state >= KEY_ACTIVE)
        return true;
    return (is_marked || is_old(key, now)) && was_served(arena, ring, key);
}

/* A key that has been served under the policy, if that is wanted but has left DNS; or NULL. */
static const struct lock_key *key_of_lost_policy(struct arena *arena, const struct ring *ring,
                                                 const struct facts *facts)
{
    if (!ring_wants_policy(ring) || !sighting_is_absent(&facts->policies[0]))
        return NULL;

    const struct lock_key *found = NULL;

    for (size_t i = ring->keys.count; i-- && !ring->keys.items[i]->withdrawn;)
        if (was_served(arena, ring, ring->keys.items[i]))
            found = ring->keys.items[i];
    return found;
}

static bool looks_withdrawn(struct arena *arena, const struct ring *ring, const struct facts *facts,
                            int64_t now)
{
    const struct lock_key *key = key_of_lost_policy(arena, ring, facts);

    return !facts_show_a_key(facts, ring) && key && is_old(key, now);
}

const char *contradiction_of_signing_keys(struct arena *arena, const struct ring *ring,
                                          const struct facts *facts, int64_t now)
{
    for (size_t i = 0; i < ring->policies.count; i++) {
        int64_t stamp = unknown_stamp(ring, facts, i, now);

        if (stamp)
            return arena_printf(arena,
                                "the policy of %s is served with an invalidate-keys-cache of %s "
                                "that the lock does not have, so a key was revoked or removed "
                                "elsewhere",
                                name_bare(arena, ring->policies.items[i].domain->name),
                                time_format(arena, stamp));
    }
    for (size_t i = 0; i < ring->keys.count; i++)
        if (is_missing(ring, facts, i) && !zone_was_restored(ring, facts) &&
            looks_revoked(arena, ring, facts, i, now))
            return arena_printf(arena,
                                "the lock has the key %s of %s as %s, but it has left DNS, so it "
                                "may have been revoked elsewhere",
                                ring->keys.items[i]->id, name_bare(arena, ring->domain->name),
                                lock_key_status(ring->keys.items[i]));
    if (looks_withdrawn(arena, ring, facts, now))
        return arena_printf(arena,
                            "the policy of %s has left DNS with all its keys, so DIVE may have "
                            "been withdrawn elsewhere",
                            name_bare(arena, ring->domain->name));
    return NULL;
}

const char *contradiction_doubt_of_signing_keys(struct arena *arena, const struct ring *ring,
                                                const struct facts *facts, int64_t now)
{
    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];

        if (is_missing(ring, facts, i) && was_served(arena, ring, key))
            return arena_printf(arena, "the key %s was served before, and is put back", key->id);
        if (is_missing(ring, facts, i) && is_old(key, now) && ring_has_policy(ring) &&
            facts->policies[0].present)
            return arena_printf(arena, "the key %s was made %s ago, and is added only now", key->id,
                                duration_describe(arena, time_later(now - key->created, 0)));
    }
    if (key_of_lost_policy(arena, ring, facts))
        return arena_printf(arena, "the policy of %s had left DNS, and is put back",
                            name_bare(arena, ring->domain->name));
    return NULL;
}

const char *contradiction_find(struct arena *arena, const struct ring *ring,
                               const struct facts *facts, int64_t now)
{
    return rollover_of(ring)->contradiction(arena, ring, facts, now);
}

const char *contradiction_doubt(struct arena *arena, const struct ring *ring,
                                const struct facts *facts, int64_t now)
{
    return rollover_of(ring)->doubt(arena, ring, facts, now);
}

void contradiction_accept(const struct ring *ring, const struct facts *facts, int64_t now)
{
    for (size_t i = 0; i < ring->policies.count; i++)
        for (int64_t stamp; (stamp = unknown_stamp(ring, facts, i, now)) &&
                            timing_stamp_is_credible(stamp, ring->section->served.ttl, now);)
            stamp_raise(ring->lock->arena, ring->policies.items[i].locked, stamp);
}
