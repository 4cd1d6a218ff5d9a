#include "rotate/sought.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "rotate/rollover.h"

#include <string.h>

#define WITNESSES 3

struct soughts sought_list(struct arena *arena, const struct ring *ring, struct facts *facts)
{
    struct soughts list = {0};

    rollover_of(ring)->seek(arena, ring, facts, &list);
    return list;
}

struct soughts sought_list_within(struct arena *arena, const struct ring *ring, struct facts *facts,
                                  const struct strings *names)
{
    struct soughts all = sought_list(arena, ring, facts), list = {0};
    size_t witnesses = wanted_first_use(names, ring->section) ? WITNESSES : 0;

    for (size_t i = 0; i < all.count; i++) {
        struct sought sought = all.items[i];

        sought.is_witness = sought.use && !wanted_is_selected(names, sought.owner);
        if (sought.is_witness && !(witnesses && sought.use->is_wanted))
            continue;
        witnesses -= sought.is_witness;
        vec_add(arena, &list, sought);
    }
    return list;
}

struct soughts sought_list_covering(struct arena *arena, const struct ring *ring,
                                    struct facts *facts, const struct wanted *wanted,
                                    const struct strings *names)
{
    static const struct ring_policy unwanted = {0};
    bool is_coming = ring_wants_enforcement(ring) && sighting_is_absent(&facts->policies[0]),
         is_going = ring_has_policy(ring) && !ring_wants_policy(ring) && facts->policies[0].demands;
    const char *name = ring->domain->name,
               *top = is_coming || is_going ? suffix_registered_domain(name) : name;
    struct soughts list = {0};

    while (name != top) {
        name = name_parent(name);

        const char *owner = dive_policy_owner(arena, name);

        /* What the same run replaces or removes is not there to take the hosts over. */
        if (is_going && wanted_is_selected(names, owner)) {
            if (wanted_find(wanted, owner, TYPE_TXT))
                break;
            if (lock_ring(arena, ring->lock, name, PURPOSE_DIVE, NULL).count)
                continue;
        }
        vec_add(arena, &list,
                (struct sought){ring, name, owner, TYPE_TXT, .policy = &unwanted,
                                .sighting = &facts->covering});
    }
    return list;
}

void sought_read(struct arena *arena, const struct sought *sought, const struct answer *answer,
                 const char *server)
{
    rollover_of(sought->ring)->read(arena, sought, answer, server);
}

/* How the server differs from what the lock wants, or NULL. */
static const char *difference_of(const struct sought *sought, bool has_it)
{
    if (!sought->key && !sought->policy)
        return NULL;
    if (sought->key ? !lock_key_in_zone(sought->key) : !sought->policy->is_wanted)
        return has_it ? "still has it" : NULL;
    if (!has_it)
        return "lacks it";
    return sought->policy && (sought->sighting->least_stamp != sought->policy->locked->stamp ||
                              sought->sighting->greatest_stamp != sought->policy->locked->stamp)
               ? "has another"
               : NULL;
}

bool sought_read_by(sought_test *is_it, struct arena *arena, const struct sought *sought,
                    const struct answer *answer, const char *server)
{
    struct sighting *sighting = sought->sighting;
    struct served_lifetimes *served = &sighting->served;
    bool has_it = false;

    served->negative_ttl = time_later(served->negative_ttl, answer->negative_ttl);
    for (size_t i = 0; i < answer->records.count; i++) {
        bool fits = answer->kind == ANSWER_DATA && is_it(arena, sought, &answer->records.items[i]);
        /* Whatever else answers for a key's own name, such as a wildcard, is cached like a denial.
         */
        int64_t *ttl = fits || sought->policy || !ring_traits(sought->ring)->has_own_name ||
                               answer->kind == ANSWER_ALIAS
                           ? &served->ttl
                           : &served->negative_ttl;

        *ttl = time_later(*ttl, answer->records.items[i].ttl);
        sighting->present = sighting->present || fits;
        has_it = has_it || fits;
    }
    if (answer->kind == ANSWER_ALIAS)
        return false;

    const char *difference = difference_of(sought, has_it);

    sighting->lacking = sighting->lacking || !has_it;
    if (difference && !sighting->obstacle)
        sighting->obstacle = arena_printf(arena, "%s %s", server, difference);
    return has_it;
}

bool sought_was_published(struct arena *arena, const struct ring *ring, const struct lock_key *key)
{
    const struct records *published = &ring->lock->published;
    struct facts facts = facts_none(arena, ring);
    struct soughts list = sought_list(arena, ring, &facts);
    struct map by_owner = {0};

    for (size_t i = 0; i < list.count; i++)
        if (!list.items[i].policy && (!list.items[i].key || list.items[i].key == key))
            map_put(arena, &by_owner, list.items[i].owner, &list.items[i]);
    for (size_t i = 0; i < published->count; i++) {
        struct record *record = &published->items[i];
        const struct sought *sought = map_get(&by_owner, record->owner);

        if (sought && sought->type == record->type &&
            !map_get(&ring->lock->doubted, mark_record(arena, record)))
            sought_read(arena, sought, &(struct answer){ANSWER_DATA, .records = {record, 1}},
                        "the lock");
    }
    return facts_of_key(&facts, ring, key)->present;
}
