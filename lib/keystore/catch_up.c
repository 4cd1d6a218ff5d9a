#include "keystore/catch_up.h"

#include "base/timestamp.h"

bool catch_up_is_placeholder(const struct lock_key *key, const struct logged_key *logged)
{
    return logged->reimported && key->created == logged->reimported && !key->introduced &&
           !key->withdrawn &&
           (key->state == KEY_STANDBY ||
            (key->state == KEY_ACTIVE && key->activated == key->created));
}

/* A merge or a restored zone can bring a key back, and then it is introduced anew. */
static bool came_back(const struct lock_key *key, const struct lock_key *logged)
{
    return !key->revoked && key->introduced > logged->introduced &&
           key->introduced >= time_later(logged->removed, logged->gone);
}

/* For a key in the zone. One that is active gives way only to another, in catch_up_ring(). */
static bool has_missed_state(const struct lock_key *key, const struct logged_key *logged)
{
    switch (logged->key.state) {
    case KEY_STANDBY:
        return false;
    case KEY_PUBLISHED:
        return key->state == KEY_STANDBY && key->introduced < logged->key.introduced;
    case KEY_ACTIVE:
        return key->state < KEY_ACTIVE || (!key->revoked && key->activated < logged->took_over);
    case KEY_RETIRING:
        return key->state < KEY_ACTIVE;
    default:
        return !came_back(key, &logged->key);
    }
}

static void catch_up_withdrawal(struct lock_key *key, const struct logged_key *logged)
{
    if (key->withdrawn <= logged->resumed)
        key->withdrawn = 0;
    if (!key->withdrawn && key->introduced <= logged->key.withdrawn)
        key->withdrawn = logged->key.withdrawn;
}

/* A removed key is not retired here: the next step looks whether it is gone. */
void catch_up_key(struct lock_key *key, const struct logged_key *logged)
{
    key->revoked = key->revoked ? key->revoked : logged->key.revoked;
    if (key->revoked && key->state < KEY_RETIRING)
        key->state = KEY_RETIRING;
    if (!lock_key_is_brief(key))
        catch_up_withdrawal(key, logged);
    if (!lock_key_in_zone(key) || logged->is_presumed)
        return;
    if (has_missed_state(key, logged)) {
        key->state = logged->key.state;
        key->activated = key->activated ? key->activated : logged->key.activated;
        key->removed = logged->key.removed;
        key->gone = logged->key.gone;
    }
    key->introduced = time_later(key->introduced, logged->key.introduced);
}

/* The lock may know of keys from other checkouts, which the log does not. */
static bool has_elder(const struct lock *lock, const struct lock_key *key)
{
    struct lock_keys ring = lock_ring_of(lock->arena, lock, key);

    for (size_t i = 0; i < ring.count; i++) {
        const struct lock_key *other = ring.items[i];

        if (other != key && lock_key_in_zone(other) &&
            other->created < key->created + (other->state == KEY_ACTIVE))
            return true;
    }
    return false;
}

static void put_in_order(const struct lock_keys *keys, struct lock_key *key)
{
    for (size_t i = keys->count - 1; i; i--) {
        if (keys->items[i] == key && keys->items[i - 1]->created > key->created) {
            keys->items[i] = keys->items[i - 1];
            keys->items[i - 1] = key;
        }
    }
}

struct lock_key *catch_up_add(struct lock *lock, const struct logged_key *logged,
                              struct public_key public)
{
    struct lock_key entry = logged->key, *key = lock_find_key(lock, entry.domain, entry.id);

    entry.public = public;
    if (key) {
        entry.served = key->served;
        entry.handle = key->handle;
        *key = entry;
    } else {
        key = lock_add_key(lock, &entry);
    }
    if (logged->is_presumed && key->state == KEY_ACTIVE && has_elder(lock, key)) {
        key->state = KEY_STANDBY;
        key->activated = 0;
    }
    put_in_order(&lock_find_domain(lock, key->domain)->keys, key);
    return key;
}

/* The key that was activated last signs, and within one second the log's order decides. */
static int64_t claim_to_sign(const struct lock_key *key, const struct replay *replay)
{
    const struct logged_key *logged = replay_find(replay, key);

    if (logged && logged->key.state == KEY_ACTIVE && !logged->is_presumed)
        return 2 * time_later(key->activated, logged->took_over) + 1;
    return 2 * key->activated;
}

/* The lock's own successor stays. */
static int64_t claim_to_succeed(const struct lock_key *key, const struct lock *before)
{
    const struct lock_key *old = lock_find_key(before, key->domain, key->id);

    return old && old->state == KEY_PUBLISHED ? INT64_MAX : key->introduced;
}

void catch_up_ring(const struct lock_keys *ring, const struct replay *replay,
                   const struct lock *before)
{
    struct lock_key *active = NULL, *successor = NULL;

    for (size_t i = 0; i < ring->count; i++) {
        struct lock_key *key = ring->items[i];

        if (key->state == KEY_ACTIVE &&
            (!active || claim_to_sign(key, replay) >= claim_to_sign(active, replay)))
            active = key;
        if (key->state == KEY_PUBLISHED &&
            (!successor || claim_to_succeed(key, before) >= claim_to_succeed(successor, before)))
            successor = key;
    }
    for (size_t i = 0; i < ring->count; i++) {
        struct lock_key *key = ring->items[i];

        if (key->state == KEY_ACTIVE && key != active)
            key->state = KEY_RETIRING;
        if (key->state == KEY_PUBLISHED && key != successor)
            key->state = KEY_STANDBY;
    }
}
