#include "rotate/moves.h"

#include "rotate/rollover.h"
#include "site/exempt.h"
#include "site/stamps.h"

static const char *arguments_of(const struct ring *ring)
{
    return ring_arguments(ring->lock->arena, ring);
}

bool planner_wants_successor(const struct ring *ring, int64_t now)
{
    int64_t due = ring_due(ring);

    if (!ring_newest(ring))
        return ring->keys.count && !ring_is_ending(ring) && !ring_is_keyless(ring);
    return due && now >= due && !ring_is_rolling(ring);
}

bool planner_has_started(const struct ring *ring)
{
    return ring_find(ring, KEY_PUBLISHED) || (ring_newest(ring) && ring_find(ring, KEY_RETIRING));
}

bool planner_may_start(const struct ring *ring, struct error *err)
{
    if (ring->lock->if_lost)
        return fail(err, "the lock is missing; %s", ring->lock->if_lost);
    if (ring->domain->is_stand_in)
        return fail(err, "the site file no longer has the entry of these keys; put it back first");
    if (ring_withdrawn(ring) && lock_ring_in_zone(&ring->keys))
        return fail(err, "a withdrawal is under way; finish it, or run 'domtool rotate abort %s'",
                    arguments_of(ring));
    if (ring_is_keyless(ring))
        return fail(err, "the section has no scope and no key, so there is nothing to rotate");
    if (!ring->keys.count || ring_withdrawn(ring))
        return fail(err,
                    "there is no key to succeed yet; make the first with 'domtool key generate %s'",
                    arguments_of(ring));
    if (planner_has_started(ring))
        return fail(err, "a rollover is under way already; see 'domtool rotate status'");
    return true;
}

/* A key on standby keeps the time for which it has been served. */
void planner_start(struct planner *planner, struct lock_key *successor)
{
    struct ring *ring = planner->ring;
    bool is_new = true;

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];

        is_new = is_new && key != successor;
        /* Resolvers may hold denials, or the RRset that it joins, from before the successor. */
        if (key->state != KEY_RETIRED)
            served_keep_largest(
                &successor->served,
                (struct served_lifetimes){ring_traits(ring)->has_own_name ? 0 : key->served.ttl, 0,
                                          key->served.negative_ttl});
    }
    if (is_new)
        vec_add(planner->arena, &ring->keys, successor);
    served_keep_largest(&successor->served, ring->section->served);
    successor->introduced = planner->now;
    successor->activated = successor->deployed = 0;
    planner_change(planner, successor, KEY_PUBLISHED, "rollover-started");
}

struct lock_key *planner_way_back(const struct ring *ring, struct error *err)
{
    struct lock_key *old =
        ring_find(ring, KEY_PUBLISHED) ? ring_find(ring, KEY_ACTIVE) : ring_fallback(ring);

    if (old && ring_newest(ring))
        return old;

    const struct lock_key *retiring = ring_find(ring, KEY_RETIRING);

    if (ring_find(ring, KEY_PUBLISHED) || (retiring && (retiring->revoked || old)))
        error_set(err, STATUS_INVALID, "the old key is revoked, so there is nothing to go back to");
    else if (ring_find(ring, KEY_REMOVED))
        error_set(err, STATUS_INVALID,
                  "the old key has left the zone, so there is no way back; finish with "
                  "'domtool rotate step'");
    else
        error_set(err, STATUS_INVALID, "no rollover is under way");
    return NULL;
}

static void reinstate(const struct planner *planner, struct lock_key *key)
{
    if (key && rollover_of(planner->ring)->reinstate)
        rollover_of(planner->ring)->reinstate(planner, key);
}

/* What was deployed for it before says nothing of what is served now. */
static void go_back_to(struct planner *planner, struct lock_key *old)
{
    reinstate(planner, old);
    old->deployed = 0;
    if (old->state != KEY_ACTIVE)
        planner_change(planner, old, KEY_ACTIVE, "key-activated");
}

void planner_abort(struct planner *planner, struct lock_key *old, bool gradually)
{
    struct lock_key *successor = ring_newest(planner->ring);

    if (gradually || old->state != KEY_ACTIVE)
        go_back_to(planner, old);
    planner_change(planner, successor, KEY_RETIRING, "rollover-aborted");
    if (!gradually)
        planner_remove(planner, successor, "key-removed");
    else if (!successor->activated)
        successor->activated = planner->now;
}

/* The stamp moves even where it was late enough, since other checkouts tell by that. */
static void stamp_revocation(const struct planner *planner, const struct lock_key *key)
{
    struct lock_domain *own =
        ring_has_policy(planner->ring) ? planner->ring->policies.items[0].locked : NULL;
    int64_t before = own ? own->stamp : 0;

    planner_raise_stamps(planner, key, planner->now + LOCK_STAMP_MARGIN);
    if (own && own->stamp == before)
        stamp_raise(planner->arena, own, before + 1);
}

bool planner_may_be_relied_on(const struct ring *ring, const struct lock_key *key)
{
    return key == ring_signer(ring) || key->state == KEY_RETIRING ||
           (key->state == KEY_STANDBY && key->activated);
}

bool planner_revoke(struct planner *planner, struct lock_key *key, struct lock_key *fallback,
                    bool immediately)
{
    const struct ring *ring = planner->ring;
    const struct rollover *rollover = rollover_of(ring);
    enum key_state was = key->state;
    bool was_newest = key == ring_newest(ring);
    bool is_relied_on = planner_may_be_relied_on(ring, key);

    key->overtaken = (struct overtaken){0};
    if (!key->revoked) {
        key->revoked = planner->now;
        planner_announce(planner, "key-revoked", key);
        stamp_revocation(planner, key);
    }
    if (!lock_key_in_zone(key))
        return false;
    if (key->state == KEY_ACTIVE && fallback) {
        go_back_to(planner, fallback);
        is_relied_on = key->deployed;
    }
    key->state = KEY_RETIRING;
    if (immediately || !rollover->outlasts_revocation ||
        !rollover->outlasts_revocation(planner, key, was, is_relied_on))
        planner_remove(planner, key, "key-removed");
    return was_newest && !ring_is_ending(ring);
}

bool planner_ends_keys(const struct ring *ring, const struct lock_key *key)
{
    return ring_has_policy(ring) && exempt_section(ring->domain) && key->state == KEY_ACTIVE &&
           !ring_withdrawn(ring);
}

static bool retire_last_key(struct planner *planner, struct lock_key *key, struct error *err)
{
    const struct lock_key *standby = ring_find(planner->ring, KEY_STANDBY);

    if (ring_is_rolling(planner->ring))
        return fail(err, "a rollover is under way; finish it first, with 'domtool rotate step'");
    if (standby)
        return fail(err, "the active key goes last; first run: domtool rotate retire %s",
                    standby->handle);
    planner_remove(planner, key, "key-removed");
    return true;
}

bool planner_retire(struct planner *planner, struct lock_key *key, struct error *err)
{
    if (planner_ends_keys(planner->ring, key))
        return retire_last_key(planner, key, err);
    if (key->state != KEY_STANDBY)
        return fail(err,
                    "%s is %s, and only a key on standby can simply go; use 'domtool rotate %s %s'",
                    key->id, lock_key_status(key),
                    ring_is_rolling(planner->ring) || key->state != KEY_ACTIVE ? "step" : "start",
                    arguments_of(planner->ring));
    if (rollover_of(planner->ring)->retires_gradually) {
        planner_change(planner, key, KEY_RETIRING, "key-retiring");
        return true;
    }
    /* It may have signed when it was named, and so be in caches. */
    key->activated = key->created;
    planner_remove(planner, key, "key-removed");
    return true;
}

static void want_policy(const struct ring *ring, bool is_wanted)
{
    if (!ring_has_policy(ring))
        return;
    ring->policies.items[0].is_wanted = is_wanted;
    ring->policies.items[0].locked->policy_gone = ring->policies.items[0].locked->handed_over = 0;
}

void planner_withdraw(struct planner *planner)
{
    struct ring *ring = planner->ring;

    for (size_t i = 0; i < ring->keys.count; i++) {
        struct lock_key *key = ring->keys.items[i];

        /* The last key speaks for the ring once none is in the zone. */
        if (!lock_key_in_zone(key) && i + 1 < ring->keys.count)
            continue;
        key->withdrawn = planner->now;
        planner_announce(planner, "withdrawal-started", key);
        if (!ring_traits(ring)->need && lock_key_in_zone(key))
            planner_remove(planner, key, "key-removed");
    }
    want_policy(ring, false);
}

void planner_resume(struct planner *planner)
{
    struct ring *ring = planner->ring;
    int64_t began = ring_withdrawn(ring);

    reinstate(planner, ring_find(ring, KEY_ACTIVE));
    for (size_t i = 0; i < ring->keys.count; i++) {
        if (ring->keys.items[i]->withdrawn < began && !lock_key_in_zone(ring->keys.items[i]))
            continue;
        ring->keys.items[i]->withdrawn = 0;
        planner_announce(planner, "withdrawal-aborted", ring->keys.items[i]);
    }
    want_policy(ring, true);
}
