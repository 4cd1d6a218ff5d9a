/*
 * ECH: a signing key's order, turned round. The TLS servers hold a key first, then DNS lists it,
 * and the servers keep it until no cache does. Only the operator can tell what they hold.
 */
#include "rotate/rollover.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "https/ech_record.h"
#include "rotate/contradiction.h"
#include "rotate/timing.h"
#include "site/ech_keys.h"

/* Of the key that DNS is to list. A first key has been meant for it since it was made. */
static int64_t listed_since(const struct lock_key *key)
{
    return time_later(key->listed, key->activated);
}

/* Whether the servers hold it only for the sake of caches. */
static bool is_leaving(const struct lock_key *key, const struct lock_key *listed)
{
    return key != listed && lock_key_in_zone(key) && (key->state == KEY_RETIRING || key->withdrawn);
}

static int64_t removal_of(const struct lock_key *key)
{
    return key->left ? timing_last_in_hellos(key, time_later(key->left, key->withdrawn)) : 0;
}

static void seek(struct arena *arena, const struct ring *ring, struct facts *facts,
                 struct soughts *list)
{
    for (size_t i = 0; i < ring->uses.count; i++) {
        const struct site_use *use = &ring->uses.items[i];

        vec_add(arena, list,
                (struct sought){ring, use->domain, use->owner, TYPE_HTTPS, .use = use,
                                .facts = facts, .sighting = &facts->uses[i]});
    }
}

static void note_obstacle(struct arena *arena, const struct sought *sought,
                          struct sighting *sighting, const char *server, const char *verb)
{
    if (!sighting->obstacle)
        sighting->obstacle =
            arena_printf(arena, "%s %s it at %s", server, verb, name_bare(arena, sought->owner));
}

/* The lock's keys that the answer has. Notes one for our public name that the lock lacks. */
static struct lock_keys keys_in(struct arena *arena, const struct sought *sought,
                                const struct records *records)
{
    const struct ring *ring = sought->ring;
    struct lock_keys found = {0};

    for (size_t i = 0; i < records->count; i++) {
        struct ech_configs configs = ech_record_configs(arena, &records->items[i]);

        for (size_t j = 0; j < configs.count; j++) {
            if (!text_equal(configs.items[j].canonical_name, ring->domain->name))
                continue;

            struct lock_key *key = ech_key_of(ring->lock, &configs.items[j]);

            if (key)
                vec_add(arena, &found, key);
            else if (sought->use->is_wanted)
                sought->sighting->has_stranger = true;
        }
    }
    return found;
}

static void read_answer(struct arena *arena, const struct sought *sought,
                        const struct answer *answer, const char *server)
{
    const struct lock_keys *keys = &sought->ring->keys;
    struct sighting *name = sought->sighting;

    for (size_t i = 0; i < answer->records.count; i++)
        name->served.ttl = time_later(name->served.ttl, answer->records.items[i].ttl);
    if (answer->kind == ANSWER_ALIAS)
        return;

    struct lock_keys found = keys_in(arena, sought, &answer->records);
    const struct lock_key *listed = ech_listed_key(keys);

    name->was_read = true;
    name->present = name->present || found.count;
    for (size_t i = 0; i < keys->count; i++) {
        struct sighting *sighting = &sought->facts->keys[i];
        bool has_it = lock_keys_have(&found, keys->items[i]);

        if (has_it) {
            sighting->present = true;
            sighting->served.ttl = time_later(sighting->served.ttl, name->served.ttl);
        }
        sighting->lacking = sighting->lacking || (!has_it && sought->use->is_wanted);
        if (keys->items[i] == listed ? !has_it && sought->use->is_wanted : has_it)
            note_obstacle(arena, sought, sighting, server, has_it ? "still has" : "lacks");
    }
}

/* What a look showed of the ring as a whole. */
struct outline {
    bool is_whole;      /* every name was read */
    bool has_stranger;  /* a key that this lock has never listed */
    bool has_former;    /* one that it has listed, and may have since replaced */
    bool was_restored;  /* one that had gone is back, so it is the zone that is behind */
    bool is_on_its_way; /* one that `publish` has yet to replace */
};

static struct outline outline_of(struct arena *arena, const struct ring *ring,
                                 const struct facts *facts, const struct lock_key *newest)
{
    struct outline outline = {.is_whole = true};

    for (size_t i = 0; i < ring->uses.count; i++) {
        outline.is_whole = outline.is_whole && facts->uses[i].was_read;
        outline.has_stranger = outline.has_stranger || facts->uses[i].has_stranger;
    }
    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];

        if (!facts->keys[i].present || key == newest)
            continue;
        *(key->state == KEY_STANDBY ? &outline.has_stranger : &outline.has_former) = true;
        outline.was_restored =
            outline.was_restored || !lock_key_in_zone(key) ||
            (key->state == KEY_RETIRING && key->introduced > listed_since(newest));
        outline.is_on_its_way = outline.is_on_its_way || sought_was_published(arena, ring, key);
    }
    return outline;
}

/* Whether a name has lost our keys, though `publish` has only ever left one there. */
static bool was_stripped(struct arena *arena, const struct ring *ring, const struct facts *facts)
{
    const struct records *published = &ring->lock->published;
    struct map keyed = {0}, bare = {0};

    for (size_t i = 0; i < published->count; i++) {
        const struct record *record = &published->items[i];
        struct ech_configs configs = ech_record_configs(arena, record);
        const struct lock_key *key = configs.count ? ech_key_of(ring->lock, configs.items) : NULL;

        if (record->type == TYPE_HTTPS)
            map_mark(arena,
                     key && lock_key_in_zone(key) && !key->revoked &&
                             text_equal(key->domain, ring->domain->name) &&
                             !map_get(&ring->lock->doubted, mark_record(arena, record))
                         ? &keyed
                         : &bare,
                     record->owner);
    }
    for (size_t i = 0; i < ring->uses.count; i++) {
        const struct site_use *use = &ring->uses.items[i];

        if (use->is_wanted && facts->uses[i].was_read && !facts->uses[i].present &&
            map_get(&keyed, use->owner) && !map_get(&bare, use->owner))
            return true;
    }
    return false;
}

/* Why the absence of the key that this lock would publish is another checkout's doing, or NULL. */
static const char *explain_absence(struct arena *arena, const struct ring *ring,
                                   const struct facts *facts, const struct lock_key *key,
                                   int64_t now)
{
    struct outline outline = outline_of(arena, ring, facts, key);
    bool was_served = (key->seen && key->seen >= key->listed) ||
                      (!outline.is_on_its_way && sought_was_published(arena, ring, key));

    if (outline.was_restored)
        return NULL;
    /* Where ECH was set up by other means, a first key rightly replaces a stranger. */
    if (outline.has_stranger &&
        (was_served || (!outline.has_former && (key->introduced || key->created + DAY <= now))))
        return "has another in its place";
    if (key->state == KEY_ACTIVE && was_stripped(arena, ring, facts))
        return "has lost the ech that was published";
    return was_served && outline.is_whole && !key->revoked ? "no longer has it" : NULL;
}

static const char *contradiction(struct arena *arena, const struct ring *ring,
                                 const struct facts *facts, int64_t now)
{
    const struct lock_key *staged = ring_find(ring, KEY_PUBLISHED),
                          *listed = ech_listed_key(&ring->keys);
    const struct lock_key *key = listed ? listed : staged;
    const char *name = name_bare(arena, ring->domain->name), *sign;

    if (!key || ring_is_ending(ring))
        return NULL;
    if (staged && facts_of_key(facts, ring, staged)->present)
        return arena_printf(arena,
                            "DNS has the ECH key %s of %s, which the lock has only as staged, so "
                            "the rollover has gone on elsewhere",
                            staged->id, name);
    if (!sighting_is_absent(facts_of_key(facts, ring, key)) ||
        !(sign = explain_absence(arena, ring, facts, key, now)))
        return NULL;
    return arena_printf(arena,
                        "the lock has the ECH key %s of %s as %s, but DNS %s, so the TLS servers "
                        "may have dropped it",
                        key->id, name, lock_key_status(key), sign);
}

static const char *doubt(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now)
{
    const struct lock_key *key = ech_listed_key(&ring->keys);

    return key && !key->revoked && contradiction(arena, ring, facts, now)
               ? arena_printf(arena,
                              "the ECH key %s is put into DNS, so every TLS server must hold it",
                              key->id)
               : NULL;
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
    if (key == listed) {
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
    int64_t replaced = key->withdrawn ? key->withdrawn : active ? listed_since(active) : 0;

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
        int64_t since = listed_since(key), seen = key->seen;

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
        {key->activated ? listed_since(key) : 0, "became the key for the records"},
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
                "reject clients that have cached it; until its successor is published, clients "
                "send their host names in the clear",
        },
    .needs_own_word = true,
    .retires_gradually = true,
    .seek = seek,
    .read = read_answer,
    .contradiction = contradiction,
    .doubt = doubt,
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
