#include "publish/difference.h"

#include "dns/name.h"
#include "https/ech_record.h"
#include "site/ech_keys.h"
#include "site/kept.h"
#include "site/meaning.h"
#include "zonefile/types.h"

#include <string.h>

bool difference_read_rivals(struct provider *provider, const struct slot *slot, struct error *err)
{
    static const uint16_t types[] = {TYPE_TXT, TYPE_A, TYPE_AAAA};

    /* For any other type, the answer itself shows a CNAME. */
    for (size_t i = 0; slot->wanted && slot->type == TYPE_CNAME && i < COUNT_OF(types); i++)
        if (!hosted_read(provider, slot->zone, slot->owner, types[i], err))
            return false;
    return true;
}

/* An RRset has one TTL, so adding a record with another would change other people's. */
static uint32_t choose_ttl(const struct project *project, const struct slot *slot,
                           const struct records *current)
{
    for (size_t i = 0; i < current->count; i++)
        if (!change_find(&slot->wanted->records, &current->items[i]) &&
            !slot_owns(project, slot, &current->items[i]))
            return current->items[i].ttl;
    return slot->wanted->ttl;
}

/* A record that someone spelt otherwise is as good as ours, and replacing it would gain nothing. */
static struct records wanted_as_spelt(struct arena *arena, const struct wanted_set *set,
                                      const struct records *current)
{
    struct records wanted = {0}, filled = set ? kept_fill(arena, set, current) : wanted;

    for (size_t i = 0; i < filled.count; i++) {
        struct record record = filled.items[i];

        for (size_t j = 0; j < current->count && !change_find(current, &record); j++)
            if (meaning_is_same(arena, set->family, &record, &current->items[j]))
                record.rdata = current->items[j].rdata;
        vec_add(arena, &wanted, record);
    }
    return wanted;
}

static struct change change_of(const struct project *project, const struct slot *slot)
{
    struct arena *arena = project->arena;
    struct change change = {slot->zone, slot->owner, slot->type,
                            zone_rrset(hosted_view(arena, slot->zone), slot->owner, slot->type)};
    struct records wanted = wanted_as_spelt(arena, slot->wanted, &change.before);
    uint32_t ttl = slot->wanted ? choose_ttl(project, slot, &change.before) : 0;
    bool renews_ttl = slot->wanted && change.before.count && change.before.items[0].ttl != ttl;

    for (size_t i = 0; i < change.before.count; i++) {
        const struct record *record = &change.before.items[i];
        bool leaves = change_find(&wanted, record) ? renews_ttl : slot_owns(project, slot, record);
        struct records *list = leaves ? &change.removals : &change.after;

        vec_add(arena, list, *record);
    }
    for (size_t i = 0; i < wanted.count; i++) {
        struct record record = wanted.items[i];

        record.ttl = ttl;
        if (renews_ttl || !change_find(&change.before, &record)) {
            vec_add(arena, &change.additions, record);
            vec_add(arena, &change.after, record);
        }
    }
    return change;
}

static bool is_empty(const struct change *change)
{
    return !change->additions.count && !change->removals.count;
}

/* A name has one CNAME, and one DIVE key. */
static bool check_alone(struct arena *arena, const struct slot *slot, const struct change *change,
                        struct error *err)
{
    for (size_t i = 0; i < change->after.count; i++) {
        const struct record *record = &change->after.items[i];

        if ((slot->type == TYPE_CNAME || slot_has_other_key(arena, slot, record)) &&
            !change_find(&slot->wanted->records, record))
            return refuse(err, "%s has a %s that is not ours; remove it first",
                          name_bare(arena, slot->owner), slot->key ? "key" : "CNAME");
    }
    return true;
}

/* A server silently ignores what is added beside a CNAME, and a CNAME added beside anything. */
static bool check_room(const struct publication *publication, const struct slot *slot,
                       struct error *err)
{
    struct arena *arena = publication->project->arena;
    const struct zone *view = hosted_view(arena, slot->zone);
    struct answer answer = zone_answer(arena, view, slot->owner, slot->type);
    struct records there = zone_subtree(view, slot->owner);

    if (answer.kind == ANSWER_ALIAS && answer.records.items[0].type == TYPE_DNAME)
        return refuse(err, "%s stands under a DNAME, where no record can be",
                      name_bare(arena, slot->owner));
    for (size_t i = 0; i < there.count && strcmp(there.items[i].owner, slot->owner) == 0; i++) {
        const struct record *record = &there.items[i];
        const struct slot *leaving =
            slots_find(arena, &publication->slots, record->owner, record->type);

        if (record->type && (slot->type == TYPE_CNAME) != (record->type == TYPE_CNAME) &&
            !(leaving && leaving->zone && slot_owns(publication->project, leaving, record)))
            return refuse(
                err,
                "%s has a %s record that is not ours, and a CNAME must be alone; remove it first",
                name_bare(arena, slot->owner),
                record->type == TYPE_PROVIDER_ALIAS ? "computed"
                                                    : zonetype_name(arena, record->type));
    }
    return true;
}

/* What is there already is only warned of, since stopping would mend nothing. */
static void note_objection(struct publication *publication, const struct change *change,
                           struct strings *refusals)
{
    const struct provider *provider = publication->provider;
    struct arena *arena = provider->arena;
    const char *why =
        provider->kind->objection ? provider->kind->objection(provider, change) : NULL;

    if (why && change->additions.count) {
        const struct place *place = &change->additions.items[0].place;

        strings_add_printf(arena, refusals, "%s:%u: %s: %s", place->file, place->line,
                           change_subject(arena, change), why);
    } else if (why) {
        strings_add_printf(arena, &publication->warnings, "%s: %s", change_subject(arena, change),
                           why);
    }
}

static bool has_foreign_ech(const struct project *project, const struct slot *slot,
                            const struct change *change, const struct record *record)
{
    struct ech_configs configs = ech_record_configs(project->arena, record);

    for (size_t i = 0; configs.count && i < change->after.count; i++)
        if (bytes_equal(ech_record_value(project->arena, record),
                        ech_record_value(project->arena, &change->after.items[i])))
            return false;
    return configs.count && !ech_key_of(&project->lock, configs.items) &&
           !change_find(&slot->published, record);
}

static void warn_of_lost_ech(struct publication *publication, const struct slot *slot,
                             const struct change *change)
{
    struct arena *arena = publication->project->arena;

    for (size_t i = 0; slot->wanted && i < change->removals.count; i++) {
        if (!has_foreign_ech(publication->project, slot, change, &change->removals.items[i]))
            continue;
        strings_add_printf(arena, &publication->warnings,
                           "%s loses an ech value that this lock did not publish; the TLS server "
                           "needs its key for two more TTLs%s",
                           name_bare(arena, slot->owner),
                           kept_place(slot->wanted)
                               ? ""
                               : ", and if the web server maintains the value, write 'ech: keep'");
        return;
    }
}

static bool check_no_refusals(const struct publication *publication, const struct strings *refusals,
                              struct error *err)
{
    for (size_t i = 0; i < refusals->count; i++)
        provider_tell(publication->provider, "%s", refusals->items[i]);
    return !refusals->count ||
           refuse(err, "%s cannot take %s, so nothing was changed", publication->provider->title,
                  refusals->count == 1 ? "that" : "those");
}

bool difference_find(struct publication *publication, struct error *err)
{
    struct arena *arena = publication->project->arena;
    struct strings refusals = {0};

    for (size_t i = 0; i < publication->slots.count; i++) {
        const struct slot *slot = publication->slots.items[i];
        struct change change = change_of(publication->project, slot);
        const struct provider_kind *kind = publication->provider->kind;
        size_t refused = refusals.count;

        if (slot->wanted)
            note_objection(publication, &change, &refusals);
        if (refused < refusals.count && kind->has_failed && kind->has_failed(publication->provider))
            return fail_as(err, STATUS_UNKNOWN, "%s", refusals.items[refused]);
        if (slot->wanted && refused == refusals.count &&
            (!check_alone(arena, slot, &change, err) ||
             (!change.before.count && !check_room(publication, slot, err))))
            return false;
        if (is_empty(&change))
            continue;
        warn_of_lost_ech(publication, slot, &change);

        struct change *kept = arena_new(arena, struct change);

        *kept = change;
        vec_add(arena, &slot->zone->changes, kept);
    }
    return check_no_refusals(publication, &refusals, err);
}

bool difference_check_none(const struct publication *publication, struct error *err)
{
    for (size_t i = 0; i < publication->slots.count; i++) {
        struct change change = change_of(publication->project, publication->slots.items[i]);

        if (!is_empty(&change))
            return fail_as(err, STATUS_UNKNOWN, "someone changed %s; run this again",
                           change_subject(publication->project->arena, &change));
    }
    return true;
}
