#include "publish/publish.h"

#include "base/text.h"
#include "dcv/record.h"
#include "dka/record.h"
#include "dns/name.h"
#include "https/binding.h"

#include <string.h>

/* An RRset that is wanted, or in which something of ours may be left. */
struct slot {
    const char *owner;
    uint16_t type;
    const struct wanted_set *wanted;        /* or NULL */
    struct records published;               /* that the lock remembers */
    const struct lock_domain *organisation; /* whose _domainauth or _veraid name this is; or NULL */
    const struct lock_key *key;             /* whose DIVE record this is; or NULL */
    bool is_withdrawn_policy;
};

struct planning {
    struct publication *publication;
    struct arena *arena;
    VEC(struct slot *) slots;
    struct map by_name;
    struct error *err;
};

static struct slot *slot_for(struct planning *planning, const char *owner, uint16_t type)
{
    const char *key = arena_printf(planning->arena, "%s %u", owner, type);
    struct slot *slot = map_get(&planning->by_name, key);

    if (!slot) {
        slot = arena_new(planning->arena, struct slot);
        *slot = (struct slot){.owner = owner, .type = type};
        map_put(planning->arena, &planning->by_name, key, slot);
        if (wanted_is_selected(&planning->publication->names, owner))
            vec_add(planning->arena, &planning->slots, slot);
    }
    return slot;
}

/* Both names, wanted or not, since a revoked key must not be left at either. */
static void add_organisation_slots(struct planning *planning, const struct lock_domain *domain)
{
    for (enum domainauth_dialect dialect = DIALECT_DOMAINAUTH; dialect <= DIALECT_VERAID;
         dialect++) {
        const char *owner = domainauth_owner(planning->arena, dialect, domain->name);

        if (owner)
            slot_for(planning, owner, TYPE_TXT)->organisation = domain;
    }
}

/* A domain that has left the site file may have left the server, so it is asked only at need. */
static void add_key_slots(struct planning *planning, const struct lock_domain *domain)
{
    const struct project *project = planning->publication->project;
    bool is_in_site = site_find(&project->site, domain->name);
    struct lock_keys ring =
        lock_ring(planning->arena, &project->lock, domain->name, PURPOSE_DIVE, NULL);

    for (size_t i = 0; i < domain->keys.count; i++) {
        const struct lock_key *key = domain->keys.items[i];

        if (!is_in_site && key->state != KEY_REMOVED)
            continue;
        if (key->purpose == PURPOSE_DOMAINAUTH)
            add_organisation_slots(planning, domain);
        else
            slot_for(planning, dive_key_owner(planning->arena, key->id, domain->name), TYPE_TXT)
                ->key = key;
    }
    if (lock_ring_withdrawn(&ring) && (is_in_site || lock_ring_in_zone(&ring)))
        slot_for(planning, dive_policy_owner(planning->arena, domain->name), TYPE_TXT)
            ->is_withdrawn_policy = true;
}

static void collect_slots(struct planning *planning)
{
    const struct project *project = planning->publication->project;

    for (size_t i = 0; i < project->wanted.sets.count; i++)
        slot_for(planning, project->wanted.sets.items[i]->owner,
                 project->wanted.sets.items[i]->type)
            ->wanted = project->wanted.sets.items[i];
    for (size_t i = 0; i < project->lock.published.count; i++) {
        const struct record *record = &project->lock.published.items[i];
        struct slot *slot = slot_for(planning, record->owner, record->type);

        vec_add(planning->arena, &slot->published, *record);
    }
    for (size_t i = 0; i < project->lock.domains.count; i++)
        add_key_slots(planning, project->lock.domains.items[i]);
}

static bool holds(const struct records *records, const struct record *record)
{
    for (size_t i = 0; i < records->count; i++)
        if (bytes_equal(records->items[i].rdata, record->rdata))
            return true;
    return false;
}

static bool names_our_key(const struct planning *planning, const struct slot *slot,
                          struct bytes text)
{
    const struct lock_domain *domain = slot->organisation;
    struct domainauth_record record;
    struct error ignored;

    if (!domainauth_record_parse(planning->arena, DIALECT_DOMAINAUTH, text, &record, &ignored) &&
        !domainauth_record_parse(planning->arena, DIALECT_VERAID, text, &record, &ignored))
        return false;
    for (size_t i = 0; i < domain->keys.count; i++)
        if (domainauth_record_names_key(&record, domain->keys.items[i]->public))
            return true;
    return false;
}

static bool has_our_token(struct arena *arena, const struct wanted_set *set, struct bytes text)
{
    struct dcv_value served, wanted;

    for (size_t i = 0; i < set->records.count && dcv_value_parse(arena, text, &served); i++)
        if (dcv_value_parse(arena, record_txt(arena, &set->records.items[i]), &wanted) &&
            strcmp(served.token, wanted.token) == 0)
            return true;
    return false;
}

static bool is_another_key(struct arena *arena, const struct slot *slot,
                           const struct record *record)
{
    struct error ignored;
    struct dive_key key;

    return slot->key && dive_key_parse(arena, record_txt(arena, record), &key, &ignored) &&
           !public_key_equal(key.public, slot->key->public);
}

static bool has_our_target(struct arena *arena, const struct wanted_set *set,
                           const struct record *record)
{
    struct binding served, wanted;
    struct error ignored;

    for (size_t i = 0; i < set->records.count && binding_parse(arena, record, &served, &ignored);
         i++)
        if (binding_parse(arena, &set->records.items[i], &wanted, &ignored) &&
            strcmp(served.target, wanted.target) == 0)
            return true;
    return false;
}

/* What we published, or an earlier form of what we want, however that got there. */
static bool is_ours(const struct planning *planning, const struct slot *slot,
                    const struct record *record)
{
    const struct wanted_set *set = slot->wanted;
    struct bytes text = record_txt(planning->arena, record);

    if (holds(&slot->published, record))
        return true;
    if (slot->key)
        return dive_resembles_key(text) && !is_another_key(planning->arena, slot, record);
    if (slot->is_withdrawn_policy)
        return dive_resembles_policy(text);
    if (slot->organisation)
        return names_our_key(planning, slot, text);
    if (!set || set->type != TYPE_TXT)
        return set && set->type != TYPE_CNAME && has_our_target(planning->arena, set, record);
    switch (set->family) {
    case FAMILY_DIVE_POLICY:
        return dive_resembles_policy(text);
    case FAMILY_DKA:
        return dka_resembles_txt(text);

    default:
        return has_our_token(planning->arena, set, text);
    }
}

static bool ask(const struct planning *planning, const char *name, uint16_t type,
                struct answer *answer)
{
    return primary_ask(planning->arena, planning->publication->primary, name, type, answer,
                       planning->err);
}

static struct update *update_for(struct planning *planning, const char *owner)
{
    struct publication *publication = planning->publication;
    struct answer answer = {0};
    const char *zone = NULL;

    for (; !zone && owner; owner = name_parent(owner)) {
        if (!ask(planning, owner, TYPE_SOA, &answer))
            return NULL;
        zone = answer.kind == ANSWER_DATA    ? owner
               : answer_is_negative(&answer) ? answer.zone
                                             : NULL;
    }
    for (size_t i = 0; i < publication->updates.count; i++)
        if (text_equal(publication->updates.items[i].zone, zone))
            return &publication->updates.items[i];
    vec_add(planning->arena, &publication->updates, (struct update){.zone = zone ? zone : "."});
    return &publication->updates.items[publication->updates.count - 1];
}

/* What the zone itself has there. A wildcard's answer looks the same, but fails a prerequisite. */
static bool read_rrset(struct planning *planning, const char *zone, const char *owner,
                       uint16_t type, struct records *records)
{
    const char *wildcard = strcmp(owner, zone) == 0 || owner[0] == '*'
                               ? NULL
                               : name_join(planning->arena, "*", name_parent(owner));
    struct update question = {.zone = zone};
    struct answer answer, sibling = {0};
    bool absent = false;

    if (!ask(planning, owner, type, &answer))
        return false;
    if (answer.kind == ANSWER_ALIAS && answer.records.items[0].type == TYPE_DNAME)
        return fail_as(planning->err, STATUS_WANTING,
                       "%s stands under a DNAME, where no record can be",
                       name_bare(planning->arena, owner));
    if (answer.kind == ANSWER_DATA && wildcard && !ask(planning, wildcard, type, &sibling))
        return false;
    vec_add(planning->arena, &question.prerequisites,
            (struct prerequisite){.owner = owner, .type = type});
    if (sibling.kind == ANSWER_DATA && records_same_data(&sibling.records, &answer.records) &&
        !primary_update(planning->arena, planning->publication->primary, &question, &absent,
                        planning->err))
        return false;
    *records = answer.kind == ANSWER_DATA && !absent ? answer.records : (struct records){0};
    return true;
}

/* A server silently ignores what is added beside a CNAME, and a CNAME added beside anything. */
static bool check_room(struct planning *planning, const struct slot *slot, struct update *update)
{
    struct prerequisite rival = {slot->owner, slot->type == TYPE_CNAME ? TYPE_TXT : TYPE_CNAME};
    const struct slot *leaving = map_get(
        &planning->by_name, arena_printf(planning->arena, "%s %u", rival.owner, rival.type));

    if (!read_rrset(planning, update->zone, rival.owner, rival.type, &rival.records))
        return false;
    for (size_t i = 0; i < rival.records.count; i++)
        if (!leaving || !is_ours(planning, leaving, &rival.records.items[i]))
            return fail_as(
                planning->err, STATUS_WANTING,
                "%s has a %s record that is not ours, and a CNAME must be alone; remove it first",
                name_bare(planning->arena, rival.owner), type_name(planning->arena, rival.type));
    if (!rival.records.count)
        vec_add(planning->arena, &update->prerequisites, rival);
    return true;
}

/* An RRset has one TTL, so adding a record with another would change other people's. */
static uint32_t choose_ttl(struct planning *planning, const struct slot *slot,
                           const struct records *current)
{
    for (size_t i = 0; i < current->count; i++)
        if (!holds(&slot->wanted->records, &current->items[i]) &&
            !is_ours(planning, slot, &current->items[i]))
            return current->items[i].ttl;
    return slot->wanted->ttl;
}

/* A name has one CNAME, and one DIVE key. */
static bool check_rivals(const struct planning *planning, const struct slot *slot,
                         const struct records *current)
{
    for (size_t i = 0; slot->wanted && i < current->count; i++) {
        const struct record *record = &current->items[i];

        if ((slot->type == TYPE_CNAME || is_another_key(planning->arena, slot, record)) &&
            !holds(&slot->wanted->records, record) && !is_ours(planning, slot, record))
            return fail_as(planning->err, STATUS_WANTING,
                           "%s has a %s that is not ours; remove it first",
                           name_bare(planning->arena, slot->owner), slot->key ? "key" : "CNAME");
    }
    return true;
}

static bool plan_slot(struct planning *planning, const struct slot *slot)
{
    struct records none = {0}, current;
    const struct records *wanted = slot->wanted ? &slot->wanted->records : &none;
    struct update *update = update_for(planning, slot->owner);

    if (!update || !read_rrset(planning, update->zone, slot->owner, slot->type, &current) ||
        !check_rivals(planning, slot, &current))
        return false;

    size_t changes = update->removals.count + update->additions.count;
    uint32_t ttl = slot->wanted ? choose_ttl(planning, slot, &current) : 0;
    bool renews_ttl = slot->wanted && current.count && current.items[0].ttl != ttl;

    for (size_t i = 0; i < current.count; i++)
        if (holds(wanted, &current.items[i]) ? renews_ttl
                                             : is_ours(planning, slot, &current.items[i]))
            vec_add(planning->arena, &update->removals, current.items[i]);
    for (size_t i = 0; i < wanted->count; i++) {
        struct record record = wanted->items[i];

        record.ttl = ttl;
        if (renews_ttl || !holds(&current, &record))
            vec_add(planning->arena, &update->additions, record);
    }
    if (changes == update->removals.count + update->additions.count)
        return true;
    vec_add(planning->arena, &update->prerequisites,
            (struct prerequisite){slot->owner, slot->type, current});
    return current.count || check_room(planning, slot, update);
}

/* The keys of a section that was deleted stay as the server has them, if it does. */
static bool is_left_alone(const struct wanted_set *set)
{
    return set && set->domain->is_stand_in;
}

bool publish_plan(struct publication *publication, struct error *err)
{
    struct planning planning = {
        .publication = publication, .arena = publication->project->arena, .err = err};
    size_t kept = 0;

    publication->updates.count = 0;
    collect_slots(&planning);
    for (size_t i = 0; i < planning.slots.count; i++)
        if (!is_left_alone(planning.slots.items[i]->wanted) &&
            !plan_slot(&planning, planning.slots.items[i]))
            return false;
    for (size_t i = 0; i < publication->updates.count; i++)
        if (publication->updates.items[i].prerequisites.count)
            publication->updates.items[kept++] = publication->updates.items[i];
    publication->updates.count = kept;
    return true;
}

/* Until the server has changed, what it had stays on the list too. */
static bool remember(const struct publication *publication, bool with_earlier, struct error *err)
{
    struct project *project = publication->project;
    struct wanted_sets sets = wanted_select(project->arena, &project->wanted, &publication->names);
    struct records published = {0};

    for (size_t i = 0; i < project->lock.published.count; i++) {
        const struct record *record = &project->lock.published.items[i];

        if (with_earlier || !wanted_is_selected(&publication->names, record->owner) ||
            is_left_alone(wanted_find(&project->wanted, record->owner, record->type)))
            vec_add(project->arena, &published, *record);
    }
    for (size_t i = 0; i < sets.count; i++)
        for (size_t j = 0; !is_left_alone(sets.items[i]) && j < sets.items[i]->records.count; j++)
            vec_add(project->arena, &published, sets.items[i]->records.items[j]);
    project->lock.published = published;
    return project_save_lock(project, err);
}

/* Leaves in `after` what still differs, since a server may say yes and pass over a record. */
static bool send_updates(const struct publication *publication, struct publication *after,
                         struct error *err)
{
    struct arena *arena = publication->project->arena;
    bool held;

    *after = (struct publication){publication->project, publication->primary, publication->names};
    for (size_t i = 0; i < publication->updates.count; i++) {
        const struct update *update = &publication->updates.items[i];

        if (!primary_update(arena, publication->primary, update, &held, err))
            return false;
        if (!held)
            return fail_as(err, STATUS_UNKNOWN,
                           "someone changed %s meanwhile, so it was left as it is; run this again",
                           name_bare(arena, update->zone));
    }
    return !publication->updates.count || publish_plan(after, err) ||
           fail_within(err, "the update was accepted, but could not be read back");
}

bool publish_apply(struct publication *publication, struct error *err)
{
    struct arena *arena = publication->project->arena;
    struct publication rest, after;

    /* Twice, since Knot passes over a CNAME whose name was emptied in the same update. */
    if (!remember(publication, true, err) || !send_updates(publication, &rest, err) ||
        !send_updates(&rest, &after, err))
        return false;
    if (after.updates.count)
        return fail_as(err, STATUS_WANTING,
                       "the server accepted the update, but %s still differs; see its log",
                       name_bare(arena, after.updates.items[0].prerequisites.items[0].owner));
    return remember(publication, false, err);
}
