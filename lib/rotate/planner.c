#include "rotate/planner.h"

#include "base/timestamp.h"
#include "rotate/timing.h"

struct facts facts_none(struct arena *arena, const struct ring *ring)
{
    return (struct facts){.keys = arena_alloc(arena, ring->keys.count, sizeof(struct sighting)),
                          .policies =
                              arena_alloc(arena, ring->policies.count, sizeof(struct sighting))};
}

static struct lock_key *find(const struct ring *ring, enum key_state state)
{
    return lock_ring_find(&ring->keys, state);
}

static void change(struct planner *planner, struct lock_key *key, enum key_state state,
                   const char *event)
{
    key->state = state;
    vec_add(planner->arena, &planner->events, (struct event){event, key});
}

static bool has_come(const struct planner *planner, int64_t time)
{
    return planner->now - planner->uncertainty >= time;
}

static void keep_largest(struct served_lifetimes *largest, struct served_lifetimes seen)
{
    largest->ttl = time_later(largest->ttl, seen.ttl);
    largest->cache = time_later(largest->cache, seen.cache);
    largest->http_cache = time_later(largest->http_cache, seen.http_cache);
    largest->negative_ttl = time_later(largest->negative_ttl, seen.negative_ttl);
}

/* The site file's values count as served, since they may be at any moment after this. */
static void note_configured(const struct ring *ring)
{
    for (size_t i = 0; i < ring->keys.count; i++)
        if (lock_key_in_zone(ring->keys.items[i]))
            keep_largest(&ring->keys.items[i]->served, ring_configured(ring));
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct site_dive *dive = ring->policies.items[i].domain->dive;

        keep_largest(&ring->policies.items[i].locked->served,
                     (struct served_lifetimes){dive->ttl, dive->policy.cache, 0});
    }
}

/* Only a key that has signed, or that others may hold, can be in a client's cache. */
static void raise_stamps(const struct ring *ring, const struct lock_key *key, int64_t gone)
{
    int64_t stamp = timing_last_in_resolvers(key, gone);

    for (size_t i = 0; (key->activated || key->revoked) && i < ring->policies.count; i++) {
        struct lock_domain *policy = ring->policies.items[i].locked;

        if (policy->stamp < stamp) {
            policy->stamp = stamp;
            policy->stamp_seen = 0;
        }
    }
}

/* The stamp is published with the removal, before it is known when that will have been seen. */
static void remove_key(struct planner *planner, struct lock_key *key)
{
    key->removed = planner->now;
    change(planner, key, KEY_REMOVED, "key-removed");
    raise_stamps(planner->ring, key, planner->now + ROTATE_STAMP_MARGIN);
}

bool planner_wants_successor(const struct ring *ring, int64_t now)
{
    int64_t due = ring_due(ring);

    if (!ring_newest(ring))
        return ring->keys.count;
    return due && now >= due && !ring_is_rolling(ring);
}

bool planner_may_start(const struct ring *ring, struct error *err)
{
    if (!ring->keys.count)
        return fail(err,
                    "there is no key to succeed yet; make the first with 'domtool key generate'");
    if (ring_newest(ring) && (find(ring, KEY_PUBLISHED) || find(ring, KEY_RETIRING)))
        return fail(err, "a rollover is under way already; see 'domtool rotate status'");
    return true;
}

void planner_start(struct planner *planner, struct lock_key *successor)
{
    struct ring *ring = planner->ring;
    bool is_new = true;

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];

        is_new = is_new && key != successor;
        /* Resolvers may hold denials, or for DomainAuth the RRset, from before the successor. */
        if (key->state != KEY_RETIRED)
            keep_largest(&successor->served,
                         (struct served_lifetimes){ring->entry ? key->served.ttl : 0, 0,
                                                   key->served.negative_ttl});
    }
    if (is_new)
        vec_add(planner->arena, &ring->keys, successor);
    successor->introduced = planner->now;
    successor->seen = successor->activated = successor->deployed = 0;
    change(planner, successor, KEY_PUBLISHED, "rollover-started");
    note_configured(ring);
}

static void note_key(struct planner *planner, struct lock_key *key, const struct sighting *sighting)
{
    if (key->state == KEY_RETIRED)
        return;
    keep_largest(&key->served, sighting->served);
    if (!sighting->known)
        return;
    /* A server that has lost the key again starts the wait anew. */
    if (key->state == KEY_PUBLISHED && !(sighting->on_all && key->seen))
        key->seen = sighting->on_all ? planner->now : 0;
    if (key->state == KEY_REMOVED && sighting->on_none) {
        key->gone = planner->now;
        change(planner, key, KEY_RETIRED, "key-retired");
        raise_stamps(planner->ring, key, key->gone);
    }
}

static void note_policy(const struct planner *planner, struct lock_domain *policy,
                        const struct sighting *sighting)
{
    keep_largest(&policy->served,
                 (struct served_lifetimes){sighting->served.ttl, sighting->served.cache, 0});
    if (policy->stamp && sighting->known && !(sighting->on_all && policy->stamp_seen))
        policy->stamp_seen = sighting->on_all ? planner->now : 0;
}

/* Only a key that signed before this step can have been deployed. */
static void note_deployment(const struct planner *planner, enum deployment deployment)
{
    struct lock_key *newest = ring_newest(planner->ring);

    if (!newest || !find(planner->ring, KEY_RETIRING) ||
        (newest->state == KEY_PUBLISHED && find(planner->ring, KEY_ACTIVE)))
        return;
    if (deployment == DEPLOYMENT_OLD)
        newest->deployed = 0;
    if (deployment == DEPLOYMENT_NEW && !newest->deployed)
        newest->deployed = planner->now;
}

static bool is_on_all(const struct ring *ring, const struct facts *facts,
                      const struct lock_key *key)
{
    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i] == key)
            return facts->keys[i].known && facts->keys[i].on_all;
    return false;
}

static void activate(struct planner *planner, const struct facts *facts)
{
    struct lock_key *successor = find(planner->ring, KEY_PUBLISHED),
                    *old = find(planner->ring, KEY_ACTIVE);

    if (!successor || !successor->seen || !has_come(planner, timing_may_sign(successor)) ||
        !is_on_all(planner->ring, facts, successor))
        return;
    if (old)
        old->state = KEY_RETIRING;
    successor->activated = planner->now;
    change(planner, successor, KEY_ACTIVE, "key-activated");
}

static int64_t http_cache_of(const struct ring *ring, const struct lock_key *key)
{
    return time_later(key->served.http_cache, ring_configured(ring).http_cache);
}

int64_t planner_removal_time(const struct ring *ring, const struct lock_key *old)
{
    const struct lock_key *active = find(ring, KEY_ACTIVE);

    if (!active || !active->deployed)
        return 0;
    return timing_may_remove(old, active->deployed, http_cache_of(ring, old));
}

static void remove_old_keys(struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;

    for (size_t i = 0; i < ring->keys.count; i++) {
        struct lock_key *old = ring->keys.items[i];
        int64_t time = old->state == KEY_RETIRING ? planner_removal_time(ring, old) : 0;

        if (time && (has_come(planner, time) || time == find(ring, KEY_ACTIVE)->deployed) &&
            is_on_all(ring, facts, find(ring, KEY_ACTIVE)))
            remove_key(planner, old);
    }
}

void planner_step(struct planner *planner, struct facts *facts)
{
    const struct ring *ring = planner->ring;

    note_configured(ring);
    /* Before the keys, whose retirement may raise a stamp that no server has been seen with. */
    for (size_t i = 0; i < ring->policies.count; i++)
        note_policy(planner, ring->policies.items[i].locked, &facts->policies[i]);
    for (size_t i = 0; i < ring->keys.count; i++)
        note_key(planner, ring->keys.items[i], &facts->keys[i]);
    note_deployment(planner, facts->deployment);
    activate(planner, facts);
    remove_old_keys(planner, facts);
    for (size_t i = 0; !ring_is_rolling(ring) && i < ring->policies.count; i++) {
        struct lock_domain *policy = ring->policies.items[i].locked;

        if (policy->stamp && has_come(planner, timing_may_drop_stamp(policy))) {
            policy->stamp = policy->stamp_seen = 0;
            facts->policies[i] = (struct sighting){.known = true};
        }
    }
}

/* The newest predecessor that may still sign. Every build so far carries its signatures. */
static struct lock_key *fallback(const struct ring *ring)
{
    for (size_t i = ring->keys.count; i--;)
        if (ring->keys.items[i]->state == KEY_RETIRING && !ring->keys.items[i]->revoked)
            return ring->keys.items[i];
    return NULL;
}

bool planner_abort(struct planner *planner, struct error *err)
{
    const struct ring *ring = planner->ring;
    struct lock_key *successor = ring_newest(ring), *old = fallback(ring);

    if (!find(ring, KEY_PUBLISHED) && !find(ring, KEY_RETIRING))
        return fail(err,
                    find(ring, KEY_REMOVED)
                        ? "the old key has left the zone, so there is no way back; finish with "
                          "'domtool rotate step'"
                        : "no rollover is under way");
    if (!successor || (successor->state == KEY_PUBLISHED ? !find(ring, KEY_ACTIVE) : !old))
        return fail(err, "the old key is revoked, so there is nothing to go back to");
    note_configured(ring);
    if (successor->state == KEY_ACTIVE)
        change(planner, old, KEY_ACTIVE, "key-activated");
    vec_add(planner->arena, &planner->events, (struct event){"rollover-aborted", successor});
    remove_key(planner, successor);
    return true;
}

bool planner_revoke(struct planner *planner, struct lock_key *key, bool immediately)
{
    const struct ring *ring = planner->ring;
    bool was_newest = key == ring_newest(ring);
    bool signs = key->state == KEY_ACTIVE || key->state == KEY_RETIRING ||
                 (was_newest && !find(ring, KEY_ACTIVE));
    struct lock_key *old = key->state == KEY_ACTIVE ? fallback(ring) : NULL;

    note_configured(ring);
    if (!key->revoked) {
        key->revoked = planner->now;
        vec_add(planner->arena, &planner->events, (struct event){"key-revoked", key});
        raise_stamps(ring, key, planner->now + ROTATE_STAMP_MARGIN);
    }
    if (!lock_key_in_zone(key))
        return false;
    if (old)
        change(planner, old, KEY_ACTIVE, "key-activated");
    key->state = KEY_RETIRING;

    int64_t removal = planner_removal_time(ring, key);

    /* DomainAuth's signatures carry their own chain, so nothing breaks when its record goes. */
    if (immediately || old || !signs || ring->entry || (removal && removal <= planner->now))
        remove_key(planner, key);
    return was_newest;
}

bool planner_retire(struct planner *planner, struct lock_key *key, struct error *err)
{
    if (key->state != KEY_STANDBY)
        return fail(err,
                    "%s is %s, and only a key on standby can simply go; use 'domtool rotate start'",
                    key->id, lock_key_status(key));
    note_configured(planner->ring);
    /* It may have signed when it was named, and so be in caches. */
    key->activated = key->created;
    remove_key(planner, key);
    return true;
}

static int64_t earliest_gone(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    const struct lock_key *newest = ring_newest(ring);

    if (key->gone || !lock_key_in_zone(key) || !newest)
        return key->gone ? key->gone : now;

    struct lock_key hoped = *newest;

    hoped.seen = hoped.seen ? hoped.seen : now;

    int64_t signs = time_later(now, hoped.state == KEY_PUBLISHED ? timing_may_sign(&hoped) : 0);

    return time_later(signs, timing_may_remove(key, hoped.deployed ? hoped.deployed : signs,
                                               http_cache_of(ring, key)));
}

int64_t planner_last_accepted(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    int64_t gone = earliest_gone(ring, key, now), last = timing_last_in_resolvers(key, gone);

    if (ring->entry)
        return timing_last_in_bundles(key, gone);
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct lock_domain *policy = ring->policies.items[i].locked;
        int64_t purged = timing_last_in_clients(key, gone);

        if (policy->stamp_seen && policy->stamp >= timing_last_in_resolvers(key, gone) &&
            timing_stamp_known(policy) < purged)
            purged = timing_stamp_known(policy);
        last = time_later(last, purged);
    }
    return last;
}
