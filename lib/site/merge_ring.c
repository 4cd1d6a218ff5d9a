#include "site/merge_ring.h"

#include "base/timestamp.h"

#include <string.h>

#define note(merging, ...)                                                                         \
    strings_add_printf((merging)->merged->arena, (merging)->notes, __VA_ARGS__)

static struct lock_keys ring_in(const struct merging *merging, const struct lock *lock,
                                const struct lock_key *member)
{
    return lock_ring_of(merging->merged->arena, lock, member);
}

/* A key that was made in ignorance of a withdrawal must not turn the protocol on again. */
static void spread_withdrawal(const struct merging *merging, const struct lock_keys *ring, int side)
{
    struct lock_keys own = ring_in(merging, merging->sides[side], ring->items[0]),
                     others = ring_in(merging, merging->sides[!side], ring->items[0]);
    int64_t since = lock_ring_withdrawn(&own);
    bool stands = false, is_news = true;

    for (size_t i = 0; since && i < own.count; i++) {
        const struct lock_key *other =
            lock_find_key(merging->sides[!side], own.items[i]->domain, own.items[i]->id);

        if (own.items[i]->withdrawn != since)
            continue;
        stands = stands ||
                 lock_find_key(merging->merged, own.items[i]->domain, own.items[i]->id)->withdrawn;
        is_news = is_news && !(other && other->withdrawn);
    }
    /* The other side knew of it, and has since begun anew. */
    if (!is_news && !lock_ring_withdrawn(&others))
        return;
    for (size_t i = 0; stands && i < ring->count; i++) {
        struct lock_key *key = ring->items[i];

        if (key->withdrawn || (!lock_key_in_zone(key) && i + 1 < ring->count))
            continue;
        key->withdrawn = since;
        note(merging, "one side has withdrawn %s, so the other's key %s is withdrawn too",
             purpose_names[key->purpose], key->id);
        if (!purposes[key->purpose].need && lock_key_in_zone(key)) {
            key->state = KEY_REMOVED;
            key->removed = time_later(since, key->created);
        }
    }
}

/* One side signs with it, and the other, if it has no active key, has not chosen to do without. */
static bool was_active(const struct merging *merging, const struct lock_key *key)
{
    bool is_active = false;

    for (int side = 0; side < 2; side++) {
        const struct lock_key *own = lock_find_key(merging->sides[side], key->domain, key->id);
        struct lock_keys ring = ring_in(merging, merging->sides[side], key);

        if (own && own->state == key->state && !lock_ring_find(&ring, KEY_ACTIVE))
            return false;
        is_active = is_active || (own && own->state == KEY_ACTIVE);
    }
    return is_active;
}

/* One side went on to the successor while the other went back, and each gave up the other's key. */
static void restore_signers(const struct merging *merging, const struct lock_keys *ring)
{
    bool has_successor = lock_ring_find(ring, KEY_PUBLISHED);

    if (lock_ring_find(ring, KEY_ACTIVE) || (lock_ring_withdrawn(ring) && !lock_ring_in_zone(ring)))
        return;
    for (size_t i = 0; i < ring->count; i++)
        if (!ring->items[i]->revoked && lock_key_in_zone(ring->items[i]) &&
            was_active(merging, ring->items[i]))
            ring->items[i]->state = KEY_ACTIVE;
    for (size_t i = 0; !has_successor && i < ring->count; i++) {
        struct lock_key *key = ring->items[i];

        if (key->revoked || key->withdrawn || lock_key_in_zone(key) || lock_key_is_brief(key) ||
            !was_active(merging, key))
            continue;
        key->state = lock_ring_find(ring, KEY_ACTIVE) ? KEY_RETIRING : KEY_PUBLISHED;
        key->introduced = time_later(key->introduced, time_later(key->removed, key->gone));
        key->seen = key->removed = key->gone = key->deployed = key->left = 0;
        note(merging, "one side had removed the key %s, with which the other signs; it is now %s",
             key->id, key_state_name(key->purpose, key->state));
    }
}

/* The same whichever side is ours. */
static bool is_ahead(const struct lock_key *a, const struct lock_key *b)
{
    const int64_t measures[][2] = {{a->deployed > 0, b->deployed > 0},
                                   {a->activated, b->activated},
                                   {a->seen > 0, b->seen > 0},
                                   {a->introduced, b->introduced}};

    for (size_t i = a->state == KEY_ACTIVE; i < COUNT_OF(measures); i++)
        if (measures[i][0] != measures[i][1])
            return measures[i][0] > measures[i][1];
    return strcmp(a->id, b->id) > 0;
}

/* The others stay in the zone, since either side may have deployed their signatures. */
static void keep_one(const struct merging *merging, const struct lock_keys *ring,
                     enum key_state state, enum key_state others)
{
    struct lock_key *winner = lock_ring_find(ring, state);

    for (size_t i = 0; i < ring->count; i++)
        if (ring->items[i]->state == state && is_ahead(ring->items[i], winner))
            winner = ring->items[i];
    for (size_t i = 0; i < ring->count; i++) {
        if (ring->items[i]->state != state || ring->items[i] == winner)
            continue;
        ring->items[i]->state = others;
        note(merging, "both %s and %s were %s; %s is now %s", winner->id, ring->items[i]->id,
             key_state_name(winner->purpose, state), ring->items[i]->id,
             key_state_name(winner->purpose, others));
    }
}

/* Whether that side knew of every key that is to give way to this one. */
static bool saw_same_handover(const struct lock *side, const struct lock_keys *ring,
                              const struct lock_key *key)
{
    const struct lock_key *own = lock_find_key(side, key->domain, key->id);

    if (!own || !own->deployed || (own->state != key->state && own->state != KEY_PUBLISHED))
        return false;
    for (size_t i = 0; i < ring->count; i++) {
        const struct lock_key *old =
            lock_find_key(side, ring->items[i]->domain, ring->items[i]->id);

        if (ring->items[i]->state == KEY_RETIRING && (!old || old->state < KEY_RETIRING))
            return false;
    }
    return true;
}

static void doubt_deployments(const struct merging *merging, const struct lock_keys *ring)
{
    for (size_t i = 0; i < ring->count; i++) {
        struct lock_key *key = ring->items[i];
        bool signs = key->state == KEY_ACTIVE ||
                     (key->state == KEY_PUBLISHED && !lock_ring_find(ring, KEY_ACTIVE));

        if (key->state <= KEY_ACTIVE &&
            (!signs || (!saw_same_handover(merging->sides[0], ring, key) &&
                        !saw_same_handover(merging->sides[1], ring, key))))
            key->deployed = 0;
    }
}

void merge_settle_ring(const struct merging *merging, const struct lock_key *member)
{
    struct lock_keys ring = ring_in(merging, merging->merged, member);

    if (ring.items[0] != member)
        return;
    spread_withdrawal(merging, &ring, 0);
    spread_withdrawal(merging, &ring, 1);
    restore_signers(merging, &ring);
    keep_one(merging, &ring, KEY_ACTIVE, KEY_RETIRING);
    keep_one(merging, &ring, KEY_PUBLISHED, KEY_STANDBY);
    doubt_deployments(merging, &ring);
}
