#include "publish/ownership.h"

#include "dcv/record.h"
#include "dka/record.h"
#include "https/binding.h"
#include "https/ech_record.h"
#include "publish/provider.h"

#include <string.h>

struct collection {
    const struct project *project;
    const struct strings *names;
    const struct map *withheld;
    struct slots slots;
};

static const char *slot_key(struct arena *arena, const char *owner, uint16_t type)
{
    return arena_printf(arena, "%s %u", owner, type);
}

const struct slot *slots_find(struct arena *arena, const struct slots *slots, const char *owner,
                              uint16_t type)
{
    return map_get(&slots->by_name, slot_key(arena, owner, type));
}

static struct slot *slot_for(struct collection *all, const char *owner, uint16_t type)
{
    struct arena *arena = all->project->arena;
    const char *key = slot_key(arena, owner, type);
    struct slot *slot = map_get(&all->slots.by_name, key);

    if (slot)
        return slot;
    slot = arena_new(arena, struct slot);
    *slot = (struct slot){owner, type, wanted_find(&all->project->wanted, owner, type)};
    map_put(arena, &all->slots.by_name, key, slot);
    if (wanted_is_selected(all->names, owner) && !map_get(all->withheld, owner) &&
        !(slot->wanted && slot->wanted->domain->is_stand_in))
        vec_add(arena, &all->slots, slot);
    return slot;
}

/* Every name, wanted or not, since a revoked key must not be left at any. */
static void add_slots_of_key(struct collection *all, const struct lock_domain *domain,
                             const struct lock_key *key)
{
    struct strings owners = purpose_owners(all->project->arena, key->purpose, key->domain, key->id);

    for (size_t i = 0; i < owners.count; i++) {
        struct slot *slot = slot_for(all, owners.items[i], TYPE_TXT);

        if (purposes[key->purpose].has_own_name)
            slot->key = key;
        else
            slot->organisation = domain;
    }
}

/* A domain that has left the site file may have left the server, so it is asked only at need. */
static void add_key_slots(struct collection *all, const struct lock_domain *domain)
{
    const struct project *project = all->project;
    bool is_in_site = site_find(&project->site, domain->name);
    struct lock_keys ring =
        lock_ring(all->project->arena, &project->lock, domain->name, PURPOSE_DIVE, NULL);

    for (size_t i = 0; i < domain->keys.count; i++)
        if (is_in_site || domain->keys.items[i]->state == KEY_REMOVED)
            add_slots_of_key(all, domain, domain->keys.items[i]);
    if (lock_ring_withdrawn(&ring) && (is_in_site || lock_ring_may_be_served(&ring)))
        slot_for(all, dive_policy_owner(all->project->arena, domain->name), TYPE_TXT)
            ->is_withdrawn_policy = true;
}

struct slots slots_collect(const struct project *project, const struct strings *names,
                           const struct map *withheld)
{
    struct collection all = {project, names, withheld};

    for (size_t i = 0; i < project->wanted.sets.count; i++)
        slot_for(&all, project->wanted.sets.items[i]->owner, project->wanted.sets.items[i]->type);
    for (size_t i = 0; i < project->lock.published.count; i++) {
        const struct record *record = &project->lock.published.items[i];
        struct slot *slot = slot_for(&all, record->owner, record->type);

        vec_add(project->arena, &slot->published, *record);
    }
    for (size_t i = 0; i < project->lock.domains.count; i++)
        add_key_slots(&all, project->lock.domains.items[i]);
    return all.slots;
}

static bool names_our_key(struct arena *arena, const struct slot *slot, struct bytes text)
{
    const struct lock_domain *domain = slot->organisation;
    struct domainauth_record record;
    struct error ignored;

    if (!domainauth_record_parse(arena, DIALECT_DOMAINAUTH, text, &record, &ignored) &&
        !domainauth_record_parse(arena, DIALECT_VERAID, text, &record, &ignored))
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

bool slot_has_other_key(struct arena *arena, const struct slot *slot, const struct record *record)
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

/* One that we took away from there, and that is back, is someone else's. Its ech may have changed.
 */
static bool was_published(const struct project *project, const struct slot *slot,
                          const struct record *record)
{
    struct arena *arena = project->arena;

    for (size_t i = 0; i < slot->published.count; i++) {
        const struct record *listed = &slot->published.items[i];

        if ((record_same_value(listed, record) || ech_records_alike(arena, listed, record)) &&
            !marks_have(&project->lock.marks[MARK_REMOVED],
                        mark_line(arena, slot->zone->destination, mark_record(arena, listed))))
            return true;
    }
    return false;
}

bool slot_owns(const struct project *project, const struct slot *slot, const struct record *record)
{
    struct arena *arena = project->arena;
    const struct wanted_set *set = slot->wanted;
    struct bytes text = record_txt(arena, record);

    if (was_published(project, slot, record))
        return true;
    if (slot->key)
        return dive_resembles_key(text) && !slot_has_other_key(arena, slot, record);
    if (slot->is_withdrawn_policy)
        return dive_resembles_policy(text);
    if (slot->organisation)
        return names_our_key(arena, slot, text);
    if (!set || set->type != TYPE_TXT)
        return set && set->type != TYPE_CNAME && has_our_target(arena, set, record);
    if (set->family == FAMILY_DIVE_POLICY)
        return dive_resembles_policy(text);
    return set->family == FAMILY_DKA ? dka_resembles_txt(text) : has_our_token(arena, set, text);
}
