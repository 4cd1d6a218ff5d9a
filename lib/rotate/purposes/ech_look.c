#include "rotate/purposes/ech_look.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "https/ech_record.h"
#include "rotate/timing.h"
#include "site/ech_keys.h"
#include "site/kept.h"

void ech_seek(struct arena *arena, const struct ring *ring, struct facts *facts,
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

void ech_read(struct arena *arena, const struct sought *sought, const struct answer *answer,
              const char *server)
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
            name->stray = keys->items[i] == listed ? name->stray : keys->items[i];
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
            (key->state == KEY_RETIRING && key->introduced > ech_listed_since(newest));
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

const char *ech_contradiction(struct arena *arena, const struct ring *ring,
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

const char *ech_doubt(struct arena *arena, const struct ring *ring, const struct facts *facts,
                      int64_t now)
{
    const struct lock_key *key = ech_listed_key(&ring->keys);

    if (!key || key->revoked)
        return NULL;
    if (ech_contradiction(arena, ring, facts, now))
        return arena_printf(
            arena, "the ECH key %s is put into DNS, so every TLS server must hold it", key->id);
    /* An abort leaves no trace in DNS, and may have run its course by now. */
    if (key->listed && sighting_is_absent(facts_of_key(facts, ring, key)) &&
        timing_last_in_hellos(key, key->listed) <= now)
        return arena_printf(arena,
                            "the ECH key %s was due in DNS %s ago, and is published only now, so "
                            "every TLS server must still hold it",
                            key->id, duration_describe(arena, now - key->listed));
    return NULL;
}

static const struct place *pasted_place(struct arena *arena, const struct ring *ring,
                                        const struct wanted_set *set, const struct lock_key *key)
{
    for (size_t i = 0; i < set->records.count; i++) {
        const struct record *record = &set->records.items[i];
        struct ech_configs configs = ech_record_configs(arena, record);

        for (size_t j = 0; !wanted_ech_of(set, record) && j < configs.count; j++)
            if (ech_key_of(ring->lock, &configs.items[j]) == key)
                return &record->place;
    }
    return NULL;
}

const char *ech_pin(struct arena *arena, const struct ring *ring, const struct facts *facts,
                    const struct wanted *wanted)
{
    for (size_t i = 0; i < ring->uses.count; i++) {
        const char *owner = ring->uses.items[i].owner;
        const struct lock_key *key = facts->uses[i].stray;
        const struct wanted_set *set = key ? wanted_find(wanted, owner, TYPE_HTTPS) : NULL;

        if (!set || key == ech_listed_key(&ring->keys))
            continue;

        const struct place *pasted = pasted_place(arena, ring, set, key),
                           *place = pasted ? pasted : kept_place(set);

        if (place)
            return arena_printf(
                arena, "%s:%u: the %s key %s stays at %s, since %s 'ech: {public-name: %s}'",
                place->file, place->line, lock_key_status(key), key->id, name_bare(arena, owner),
                pasted ? "it is pasted there; write"
                       : "the entry says 'ech: keep'; have the web server replace it, or write",
                name_bare(arena, ring->domain->name));
    }
    return NULL;
}
