#include "site/mixed.h"

#include "site/served.h"

/*
 * Every key's entry ends in much the same lines, so git can take a new key's for those of the key
 * before it, and apply the other side's longer lifetimes to the wrong one.
 */
static void share_lifetimes(const struct lock_keys *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        struct lock_key *key = keys->items[i];

        for (size_t j = i + 1; j < keys->count; j++)
            if (keys->items[j]->purpose == key->purpose)
                served_keep_largest(&key->served, keys->items[j]->served);
    }
}

/* A side has lines of the other's too, so it may show an old key that its deployment never saw. */
static void doubt_deployments(const struct lock_keys *keys)
{
    if (!lock_ring_find(keys, KEY_RETIRING))
        return;
    for (size_t i = 0; i < keys->count; i++)
        if (keys->items[i]->state <= KEY_ACTIVE)
            keys->items[i]->deployed = 0;
}

/*
 * One side activated a successor that the other gave up. The other still signs with the old key,
 * but since it left that key's lines alone, git has retired the key on both sides.
 */
static bool hides_signer(const struct lock_key *key, const struct lock *other_side)
{
    const struct lock_key *other =
        key->state == KEY_ACTIVE ? lock_find_key(other_side, key->domain, key->id) : NULL;

    if (!other || other->state <= KEY_ACTIVE ||
        (other->revoked && other->activated == key->activated))
        return false;

    struct lock_keys ring = lock_ring_of(other_side->arena, other_side, key);

    return !lock_ring_find(&ring, KEY_ACTIVE);
}

bool mixed_make_safe(struct lock sides[2], struct error *err)
{
    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < sides[side].domains.count; i++) {
            const struct lock_keys *keys = &sides[side].domains.items[i]->keys;

            share_lifetimes(keys);
            doubt_deployments(keys);
            for (size_t j = 0; j < keys->count; j++)
                if (hides_signer(keys->items[j], &sides[!side]))
                    return fail(err,
                                "one side signs with %s and the other has given it up, and the "
                                "markers do not show which key that side signs with",
                                keys->items[j]->id);
        }
    }
    return true;
}
