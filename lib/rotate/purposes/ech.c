/*
 * ECH: a signing key's order, turned round. The TLS servers hold a key first, then DNS lists it,
 * and the servers keep it until no cache does. Only the operator can tell what they hold.
 */
#include "rotate/rollover.h"

#include "base/timestamp.h"
#include "rotate/purposes/ech_look.h"
#include "rotate/timing.h"
#include "site/ech_keys.h"

/* Whether the servers hold it only for the sake of caches. */
static bool is_leaving(const struct lock_key *key, const struct lock_key *listed)
{
    return key != listed && lock_key_in_zone(key) && (key->state == KEY_RETIRING || key->withdrawn);
}

static int64_t removal_of(const struct lock_key *key)
{
    return key->left ? timing_last_in_hellos(key, time_later(key->left, key->withdrawn)) : 0;
}

/* Clients are rejected until the servers have it again, or until it has gone once more. */
static void learn_returned_key(struct planner *planner, struct lock_key *key)
{
    bool may_serve = !key->revoked && key->config.size;

    key->left = 0;
    if (!may_serve && key->state == KEY_REMOVED)
        return;
    key->introduced = planner->now;
    key->withdrawn = ring_withdrawn(planner->ring);
    if (may_serve) {
        key->removed = key->gone = 0;
        planner_change(planner, key, KEY_RETIRING, "key-retiring");
    } else {
        planner_remove(planner, key, "key-returned");
    }
}

static void learn_key(struct planner *planner, struct lock_key *key, const struct lock_key *listed,
                      const struct sighting *sighting)
{
    served_keep_largest(&key->served, sighting->served);
    if (listed && key == listed) {
        key->left = 0;
        planner_watch(planner, &key->seen, false, key->seen < key->listed);
        planner_watch(planner, &key->seen, sighting_on_all(sighting),
                      sighting->known && sighting_is_absent(sighting));
        return;
    }
    key->seen = key->listed = 0;
    if (!lock_key_in_zone(key) && sighting->present)
        learn_returned_key(planner, key);
    else if (is_leaving(key, listed) || key->state == KEY_REMOVED)
        planner_watch(planner, &key->left, sighting_on_none(sighting), sighting->present);
    else if (lock_key_in_zone(key))
        key->left = 0;
}

/* What caches hold of a name that has lost our keys runs out before any wait that begins later. */
static void forget_idle_names(const struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;
    struct lock_domain *locked = lock_find_domain(ring->lock, ring->domain->name);
    struct strings names = {0};

    for (size_t i = 0; i < ring->uses.count; i++)
        if (!sighting_on_none(&facts->uses[i]) ||
            (ring->uses.items[i].is_wanted && !ring_withdrawn(ring)))
            vec_add(planner->arena, &names, ring->uses.items[i].owner);
    strings_sort(&names);
    locked->names = names;
}

static void learn(struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;
    struct lock_key *listed = ech_listed_key(&ring->keys);

    /* Whoever took a revoked key out, it is never put back. */
    if (listed && listed->revoked && sighting_is_absent(facts_of_key(facts, ring, listed)))
        listed = NULL;
    for (size_t i = 0; i < ring->keys.count; i++)
        learn_key(planner, ring->keys.items[i], listed, &facts->keys[i]);
    if (ring->keys.count)
        forget_idle_names(planner, facts);
}

/* Before any state changes. */
static void list_key(const struct planner *planner, struct lock_key *key)
{
    const struct lock_keys *keys = &planner->ring->keys;
    const struct lock_key *old = ech_listed_key(keys);

    for (size_t i = 0; i < keys->count; i++) {
        keys->items[i]->listed = keys->items[i]->seen = 0;
        if (keys->items[i] == old || keys->items[i] == key)
            keys->items[i]->left = 0;
    }
    key->listed = planner->now;
}

static void take_word(struct planner *planner, const struct facts *facts)
{
    for (size_t i = 0; i < planner->ring->keys.count; i++) {
        struct lock_key *key = planner->ring->keys.items[i];

        if (lock_key_in_zone(key) && !key->loaded) {
            key->loaded = planner->now;
        } else if (key->state == KEY_REMOVED && sighting_on_none(&facts->keys[i])) {
            key->gone = planner->now;
            planner_change(planner, key, KEY_RETIRED, "key-retired");
        }
    }
}

static void activate(struct planner *planner)
{
    struct lock_key *successor = ring_find(planner->ring, KEY_PUBLISHED),
                    *old = ring_find(planner->ring, KEY_ACTIVE);

    if (!successor || !successor->loaded || ring_is_ending(planner->ring))
        return;
    list_key(planner, successor);
    if (old)
        old->state = KEY_RETIRING;
    successor->activated = planner->now;
    planner_change(planner, successor, KEY_ACTIVE, "key-activated");
}

static void advance(struct planner *planner, const struct facts *facts)
{
    const struct ring *ring = planner->ring;

    if (facts->vouched)
        take_word(planner, facts);
    activate(planner);

    const struct lock_key *listed = ech_listed_key(&ring->keys);

    for (size_t i = 0; i < ring->keys.count; i++) {
        struct lock_key *key = ring->keys.items[i];

        if (is_leaving(key, listed) && sighting_on_none(&facts->keys[i]) &&
            planner_has_come(planner, removal_of(key)))
            planner_remove(planner, key, "key-removed");
    }
}

static bool needs_loading(const struct lock_key *key)
{
    return lock_key_in_zone(key) && !key->loaded && !key->withdrawn && !key->revoked;
}

static bool awaits_word(const struct ring *ring, const struct facts *facts, int64_t now)
{
    (void)facts, (void)now;
    for (size_t i = 0; i < ring->keys.count; i++)
        if (needs_loading(ring->keys.items[i]))
            return true;
    return ring_find(ring, KEY_REMOVED);
}

/* Once its wait can have ended for anyone, another checkout may have had the servers drop it. */
static void reinstate(const struct planner *planner, struct lock_key *key)
{
    const struct lock_key *active = ring_find(planner->ring, KEY_ACTIVE);
    int64_t replaced = key->withdrawn ? key->withdrawn : active ? ech_listed_since(active) : 0;

    if (timing_last_in_hellos(key, replaced) <= planner->now)
        key->loaded = 0;
    list_key(planner, key);
}

static bool outlasts_abort(const struct ring *ring, const struct lock_key *successor)
{
    (void)ring, (void)successor;
    return true;
}

/* Without ech, everyone would see the names that only the thief sees now. */
static bool outlasts_revocation(const struct planner *planner, struct lock_key *key,
                                enum key_state was, bool is_relied_on)
{
    (void)is_relied_on;
    if (ring_find(planner->ring, KEY_ACTIVE)) {
        key->listed = 0;
    } else if (was == KEY_ACTIVE && !key->withdrawn) {
        int64_t since = ech_listed_since(key), seen = key->seen;

        list_key(planner, key);
        key->listed = since;
        key->seen = seen;
    }
    /* Even a staged one, which another checkout may have listed. */
    return true;
}

static int64_t last_accepted(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    (void)ring;
    return timing_last_in_hellos(key, key->left ? key->left : key->gone ? key->gone : now);
}

static void advise_departure(struct adviser *adviser, const struct lock_key *key,
                             const struct sighting *sighting)
{
    const struct lock_key *listed = ech_listed_key(&adviser->ring->keys);
    int64_t since = time_later(time_later(key->withdrawn, key->removed),
                               time_later(key->introduced, listed ? listed->listed : 0));

    if (!key->left && (key->activated || sighting->present || lock_key_in_zone(key)))
        adviser_suggest(adviser, ACTION_PUBLISH, since,
                        adviser_text(adviser,
                                     "the key %s has not been seen to leave every name server",
                                     key->id),
                        sighting->obstacle);
    else if (key->state == KEY_REMOVED)
        adviser_suggest(adviser, ACTION_EXPORT, key->removed,
                        adviser_text(adviser,
                                     "the TLS servers are not known to have dropped the key %s",
                                     key->id),
                        NULL);
    else
        adviser_wait_until(
            adviser, removal_of(key),
            adviser_text(
                adviser,
                "caches may still hold a record with the key %s, so the TLS servers must keep it",
                key->id));
}

static void advise_key(struct adviser *adviser, const struct lock_key *key,
                       const struct lock_key *listed, const struct sighting *sighting)
{
    if (is_leaving(key, listed) || key->state == KEY_REMOVED)
        advise_departure(adviser, key, sighting);
    if (needs_loading(key))
        adviser_suggest(
            adviser, ACTION_EXPORT, key->introduced,
            adviser_text(adviser, "the TLS servers are not known to hold the key %s", key->id),
            NULL);
    if (ring_is_ending(adviser->ring) || key->revoked)
        return;
    if (key->state == KEY_PUBLISHED && key->loaded)
        adviser_suggest(adviser, ACTION_STEP, time_later(key->loaded, key->introduced),
                        adviser_text(adviser,
                                     "the TLS servers hold the key %s, so it may go into DNS",
                                     key->id),
                        NULL);
    else if (key == listed && (!key->seen || sighting->lacking))
        adviser_suggest(
            adviser, ACTION_PUBLISH, key->seen ? 0 : key->listed,
            adviser_text(adviser, "the key %s has not been seen on every name server", key->id),
            sighting->obstacle);
}

static void advise(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;
    const struct lock_key *listed = ech_listed_key(&ring->keys);

    for (size_t i = 0; i < ring->keys.count; i++)
        advise_key(adviser, ring->keys.items[i], listed, &adviser->facts->keys[i]);
    if (ech_unloaded_key(&ring->keys) && !facts_of_key(adviser->facts, ring, listed)->present)
        adviser->advice.publish = false;
}

static void add_milestones(struct timeline *timeline, const struct ring *ring,
                           const struct lock_key *key, int64_t now)
{
    const struct milestone milestones[] = {
        {key->created, "was made"},
        {key->loaded, "was said to be on every TLS server"},
        {key->activated ? ech_listed_since(key) : 0, "became the key for the records"},
        {key->seen, "was seen on every name server"},
        {key->revoked, "was revoked"},
        {key->withdrawn, "began to be withdrawn"},
        {key->state == KEY_ACTIVE && !ring_is_rolling(ring) ? ring_due(ring) : 0,
         "is due for rotation"},
        {key->left, "was seen on no name server"},
        {key->left || key->revoked ? last_accepted(ring, key, now) : 0,
         key->left ? "is used by no client after this"
                   : "is used by no client after this, if no step is delayed"},
        {key->removed, "left the exported files"},
        {key->gone, "was said to be on no TLS server"},
    };

    timeline_add(timeline, key->id, milestones, COUNT_OF(milestones));
}

const struct rollover ech_rollover = {
    .words =
        {
            .keyless = "there is no key for the records",
            .deployment = "'domtool key export ech -o DIR' and a reload of every TLS server",
            .accepts = "uses",
            .revoked_stays = "until the TLS servers hold its successor, and that is published",
            .gradual_abort =
                "DNS may have KEY, so the TLS servers must keep it until it has left every cache",
            .abrupt_revocation =
                "KEY leaves the records and the exported files at once, so the TLS servers will "
                "reject clients that have cached it; while the records have no other key, clients "
                "send their host names in the clear",
        },
    .needs_own_word = true,
    .retires_gradually = true,
    .seek = ech_seek,
    .read = ech_read,
    .contradiction = ech_contradiction,
    .doubt = ech_doubt,
    .pin = ech_pin,
    .learn = learn,
    .advance = advance,
    .awaits_word = awaits_word,
    .reinstate = reinstate,
    .outlasts_abort = outlasts_abort,
    .outlasts_revocation = outlasts_revocation,
    .last_accepted = last_accepted,
    .advise = advise,
    .add_milestones = add_milestones,
};
