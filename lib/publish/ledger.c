#include "publish/ledger.h"

#include "base/text.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "rotate/forget.h"

#include <string.h>

struct ledger {
    struct arena *arena;
    struct lock *lock;
    struct map destinations; /* lists of them, by zone */
};

static bool has(const struct ledger *ledger, enum mark_kind kind, const char *destination,
                const char *subject)
{
    return marks_have(&ledger->lock->marks[kind], mark_line(ledger->arena, destination, subject));
}

static void put(const struct ledger *ledger, enum mark_kind kind, const char *destination,
                const char *subject, bool is_set)
{
    (is_set ? marks_set : marks_clear)(ledger->arena, &ledger->lock->marks[kind],
                                       mark_line(ledger->arena, destination, subject));
}

static void clear_record(const struct ledger *ledger, const char *destination, const char *record)
{
    for (enum mark_kind kind = MARK_SENDING; kind < MARK_KINDS; kind++)
        put(ledger, kind, destination, record, false);
}

/* The publication's own destination is among those of each zone that it has a slot in. */
static struct ledger ledger_of(const struct publication *publication)
{
    struct ledger ledger = {publication->project->arena, &publication->project->lock};

    for (size_t i = 0; i < publication->slots.count; i++) {
        const struct hosted_zone *zone = publication->slots.items[i]->zone;

        put(&ledger, MARK_ZONE, zone->destination, zone->apex, true);
    }

    struct strings lines = marks_list(ledger.arena, &ledger.lock->marks[MARK_ZONE]);

    for (size_t i = 0; i < lines.count; i++) {
        const char *apex = mark_subject(lines.items[i]);
        struct strings *list = map_get(&ledger.destinations, apex);

        if (!list)
            map_put(ledger.arena, &ledger.destinations, apex,
                    list = arena_new(ledger.arena, struct strings));
        vec_add(ledger.arena, list, mark_destination(ledger.arena, lines.items[i]));
    }
    return ledger;
}

static const char *name_in(struct arena *arena, const char *line)
{
    return mark_destination(arena, mark_subject(line));
}

static bool is_wanted_under(const struct project *project, const char *name)
{
    for (size_t i = 0; i < project->wanted.sets.count; i++)
        if (name_is_within(project->wanted.sets.items[i]->owner, name))
            return true;
    return false;
}

const char *ledger_forgettable(const struct project *project, const char *owner)
{
    const char *top = suffix_registered_domain(owner), *found = NULL;

    for (const char *name = owner;
         name && name_is_within(name, top) && !is_wanted_under(project, name);
         name = name_parent(name))
        found = name;
    return found;
}

/* False where the lock has no record there, or the site file still has one. */
static bool forget_domain(struct project *project, const char *text)
{
    struct arena *arena = project->arena;
    struct lock *lock = &project->lock;
    struct records kept = {0};
    struct error ignored;
    const char *name = name_from_user(arena, text, NAME_ANY, &ignored);

    if (!name || is_wanted_under(project, name))
        return false;
    for (size_t i = 0; i < lock->published.count; i++)
        if (!name_is_within(lock->published.items[i].owner, name))
            vec_add(arena, &kept, lock->published.items[i]);
    if (kept.count == lock->published.count)
        return false;
    lock->published = kept;
    for (size_t kind = 0; kind < MARK_KINDS; kind++) {
        struct strings lines = marks_list(arena, &lock->marks[kind]);

        for (size_t i = 0; i < lines.count; i++)
            if (name_is_within(name_in(arena, lines.items[i]), name))
                marks_clear(arena, &lock->marks[kind], lines.items[i]);
    }
    return true;
}

static bool reject_destination(const struct publication *publication, const char *destination,
                               struct error *err)
{
    struct arena *arena = publication->project->arena;
    struct strings lines = marks_list(arena, &publication->project->lock.marks[MARK_ZONE]),
                   known = {0};
    struct error ignored;
    const char *name = name_from_user(arena, destination, NAME_ANY, &ignored),
               *for_keys = name ? forget_offer_at(publication->project, name) : "";

    if (*for_keys)
        return fail(err, "--forget: the lock still has keys at or under %s%s",
                    name_bare(arena, name), for_keys);
    for (size_t i = 0; i < lines.count; i++)
        strings_add_once(arena, &known, mark_destination(arena, lines.items[i]));
    return fail(err,
                "--forget: these zones were not published to '%.100s', nor is it a deleted "
                "domain with records in the lock; the lock has %s",
                destination, known.count ? strings_join(arena, &known, ", ") : "no destination");
}

bool ledger_forget(const struct publication *publication, struct error *err)
{
    struct arena *arena = publication->project->arena;

    for (size_t i = 0; i < publication->forgotten.count; i++) {
        const char *destination = publication->forgotten.items[i];
        bool is_known = false;

        for (size_t kind = 0; kind < MARK_KINDS; kind++) {
            struct marks *marks = &publication->project->lock.marks[kind];
            struct strings lines = marks_list(arena, marks);

            for (size_t j = 0; j < lines.count; j++) {
                if (strcmp(mark_destination(arena, lines.items[j]), destination) == 0 &&
                    wanted_is_selected(&publication->names, name_in(arena, lines.items[j]))) {
                    marks_clear(arena, marks, lines.items[j]);
                    is_known = true;
                }
            }
        }
        if (!is_known && !forget_domain(publication->project, destination))
            return reject_destination(publication, destination, err);
    }
    return true;
}

/* The zones that the lock has published, but never to this destination. */
static struct map zones_new_here(const struct publication *publication)
{
    struct arena *arena = publication->project->arena;
    const struct marks *marks = &publication->project->lock.marks[MARK_ZONE];
    struct strings lines = marks_list(arena, marks);
    struct map zones = {0};

    for (size_t i = 0; i < lines.count; i++) {
        const struct hosted_zone *zone =
            hosting_known(&publication->hosting, mark_subject(lines.items[i]));

        if (zone && !marks_have(marks, mark_line(arena, zone->destination, zone->apex)))
            map_mark(arena, &zones, zone->apex);
    }
    return zones;
}

bool ledger_doubt_unsent(const struct publication *publication)
{
    struct arena *arena = publication->project->arena;
    struct lock *lock = &publication->project->lock;
    struct map new_zones = zones_new_here(publication);

    for (size_t i = 0; i < publication->slots.count; i++) {
        struct slot *slot = publication->slots.items[i];
        bool is_new_zone = map_get(&new_zones, slot->zone->apex);

        slot->is_unsent = is_new_zone;
        for (size_t j = 0; j < slot->published.count; j++) {
            const char *text = mark_record(arena, &slot->published.items[j]);

            if (!is_new_zone && !marks_have(&lock->marks[MARK_UNSENT],
                                            mark_line(arena, slot->zone->destination, text)))
                continue;
            map_mark(arena, &lock->doubted, text);
            slot->is_unsent = true;
        }
    }
    return new_zones.count;
}

static void note_wanted(const struct ledger *ledger, const struct slot *slot,
                        const struct record *record)
{
    const struct strings *destinations = map_get(&ledger->destinations, slot->zone->apex);
    const struct record *listed = change_find(&slot->published, record);
    const char *here = slot->zone->destination,
               *text = mark_record(ledger->arena, listed ? listed : record);
    bool is_new_here =
        !listed || has(ledger, MARK_UNSENT, here, text) || has(ledger, MARK_REMOVED, here, text);

    if (!listed)
        vec_add(ledger->arena, &ledger->lock->published, *record);
    for (size_t i = 0; !listed && i < destinations->count; i++)
        put(ledger, MARK_UNSENT, destinations->items[i], text, true);
    if (!is_new_here)
        return;
    clear_record(ledger, here, text);
    /* Only a key's absence is ever taken for a sign of something. */
    put(ledger, MARK_SENDING, here, text,
        slot->key || slot->organisation || wanted_ech_of(slot->wanted, record));
}

bool ledger_note_intent(const struct publication *publication, struct error *err)
{
    struct ledger ledger = ledger_of(publication);

    for (size_t i = 0; i < publication->slots.count; i++) {
        const struct slot *slot = publication->slots.items[i];

        for (size_t j = 0; slot->wanted && j < slot->wanted->records.count; j++)
            note_wanted(&ledger, slot, &slot->wanted->records.items[j]);
    }
    for (size_t i = 0; i < ledger.lock->published.count; i++) {
        const struct record *record = &ledger.lock->published.items[i];
        const struct hosted_zone *zone = map_get(&publication->withheld, record->owner)
                                             ? hosting_known(&publication->hosting, record->owner)
                                             : NULL;

        if (zone)
            put(&ledger, MARK_UNSENT, zone->destination, mark_record(ledger.arena, record), true);
    }
    return project_save_lock(publication->project, err);
}

/* True where it may still be at another destination. */
static bool note_removed(const struct ledger *ledger, const struct slot *slot, const char *text)
{
    const struct strings *destinations = map_get(&ledger->destinations, slot->zone->apex);

    clear_record(ledger, slot->zone->destination, text);
    put(ledger, MARK_REMOVED, slot->zone->destination, text, true);
    for (size_t i = 0; i < destinations->count; i++)
        if (!has(ledger, MARK_REMOVED, destinations->items[i], text) &&
            !has(ledger, MARK_UNSENT, destinations->items[i], text))
            return true;
    for (size_t i = 0; i < destinations->count; i++)
        clear_record(ledger, destinations->items[i], text);
    return false;
}

static void warn_of_others(const struct ledger *ledger, struct publication *publication)
{
    struct strings warned = {0};

    for (size_t i = 0; i < publication->batches.count; i++) {
        const struct hosted_zone *zone = publication->batches.items[i].zone;
        const struct strings *destinations = map_get(&ledger->destinations, zone->apex);

        for (size_t j = 0; j < destinations->count; j++) {
            const char *other = destinations->items[j];

            if (strcmp(other, zone->destination) == 0 || strings_contain(&warned, other))
                continue;
            vec_add(ledger->arena, &warned, other);
            strings_add_printf(
                ledger->arena, &publication->warnings,
                "%s was also published to %s; see that it has these changes too, or, if "
                "it no longer serves the zone, give --forget %s",
                name_bare(ledger->arena, zone->apex), other, other);
        }
    }
}

bool ledger_note_success(struct publication *publication, struct error *err)
{
    struct ledger ledger = ledger_of(publication);
    struct records kept = {0};

    for (size_t i = 0; i < ledger.lock->published.count; i++) {
        const struct record *record = &ledger.lock->published.items[i];
        const struct slot *slot =
            slots_find(ledger.arena, &publication->slots, record->owner, record->type);
        const char *text = mark_record(ledger.arena, record);
        bool is_wanted = slot && slot->wanted && change_find(&slot->wanted->records, record);

        if (is_wanted && slot->zone)
            clear_record(&ledger, slot->zone->destination, text);
        if (!slot || !slot->zone || is_wanted || note_removed(&ledger, slot, text))
            vec_add(ledger.arena, &kept, *record);
    }
    ledger.lock->published = kept;
    warn_of_others(&ledger, publication);
    return project_save_lock(publication->project, err);
}
