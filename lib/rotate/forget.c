#include "rotate/forget.h"

#include "base/text.h"
#include "dns/name.h"
#include "rotate/moves.h"

#include <string.h>

static bool has_left(const struct project *project, const struct site_ring *section)
{
    return !purposes[section->purpose].is_shared &&
           !site_find(&project->site, section->domain->name);
}

const char *forget_offer(const struct project *project, const struct site_ring *section)
{
    return has_left(project, section)
               ? arena_printf(
                     project->arena,
                     "; if that zone is gone for good, run: domtool rotate step --forget %s",
                     name_bare(project->arena, section->domain->name))
               : "";
}

const char *forget_offer_at(const struct project *project, const char *name)
{
    for (size_t i = 0; i < project->wanted.orphans.count; i++) {
        const struct site_ring *section = project->wanted.orphans.items[i].section;
        const char *domain = section->domain->name;

        if (has_left(project, section) &&
            (name_is_within(name, domain) || name_is_within(domain, name)))
            return forget_offer(project, section);
    }
    return "";
}

bool forget_is_done_with(const struct project *project, const struct ring *ring)
{
    return has_left(project, ring->section) && !lock_ring_may_be_served(&ring->keys);
}

static bool is_selected(const struct rotations *rotations, const struct site_ring *section)
{
    for (size_t i = 0; i < rotations->count; i++) {
        const struct site_ring *other = rotations->items[i]->ring.section;

        if (text_equal(other->domain->name, section->domain->name) &&
            other->purpose == section->purpose && text_equal(other->service, section->service))
            return true;
    }
    return false;
}

/* A step does not otherwise take up keys that were never withdrawn. */
static void select_abandoned(struct rotations *rotations, const struct strings *names)
{
    const struct orphans *orphans = &rotations->project->wanted.orphans;

    for (size_t i = 0; i < orphans->count; i++) {
        const struct site_ring *section = orphans->items[i].section;

        if (strings_contain(names, section->domain->name) &&
            has_left(rotations->project, section) && !is_selected(rotations, section))
            rotations_add(rotations, section);
    }
}

/* The lock loses it as the ring learns. */
static bool forget_use(struct rotations *rotations, const char *name)
{
    const char *shown = name_bare(rotations->project->arena, name);
    bool is_former = false;

    for (size_t i = 0; i < rotations->count; i++) {
        struct site_uses *uses = &rotations->items[i]->ring.uses;
        struct sighting *sightings = rotations->items[i]->facts.uses;

        for (size_t j = 0; j < uses->count; j++) {
            if (uses->items[j].is_in_site || strcmp(uses->items[j].owner, name) != 0)
                continue;
            if (sightings[j].present)
                rotations_warn(rotations,
                               "%s still serves a key of %s, and its clients will be rejected once "
                               "the TLS servers drop that",
                               shown,
                               ring_title(rotations->project->arena, &rotations->items[i]->ring));
            uses->items[j] = uses->items[--uses->count];
            sightings[j] = sightings[uses->count];
            is_former = true;
        }
    }
    return is_former;
}

static bool is_of_departed(const struct rotations *rotations, const struct rotation *rotation,
                           const char *name)
{
    return text_equal(rotation->ring.domain->name, name) &&
           has_left(rotations->project, rotation->ring.section);
}

static bool forget_name(struct rotations *rotations, const char *name, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    bool is_use = forget_use(rotations, name), is_domain = false;

    for (size_t i = 0; !is_use && i < rotations->count; i++) {
        const struct rotation *rotation = rotations->items[i];

        if (!is_of_departed(rotations, rotation, name))
            continue;
        if (facts_show_a_record(&rotation->facts, &rotation->ring))
            return fail(err,
                        "--forget: the records of %s are still served; publish after "
                        "'domtool rotate withdraw %s'",
                        ring_title(arena, &rotation->ring), ring_arguments(arena, &rotation->ring));
        is_domain = true;
    }
    return is_use || is_domain ||
           fail(err, "--forget: %s is no name that has left the site file with a key",
                name_bare(arena, name));
}

/* The ring then learns that its keys have left every server. */
static void give_up(struct rotation *rotation)
{
    const struct sighting absent = {.known = true, .lacking = true};
    const struct ring *ring = &rotation->ring;

    if (lock_ring_in_zone(&ring->keys) && !ring_withdrawn(ring))
        planner_withdraw(&rotation->planner);
    for (size_t i = 0; i < ring->keys.count; i++) {
        if (lock_key_in_zone(ring->keys.items[i]))
            planner_remove(&rotation->planner, ring->keys.items[i], "key-removed");
        rotation->facts.keys[i] = absent;
    }
    for (size_t i = 0; i < ring->policies.count; i++)
        if (!rotation->facts.policies[i].present)
            rotation->facts.policies[i] = absent;
    rotation->facts.above = absent;
}

bool forget_and_observe(struct rotations *rotations, const struct strings *names, struct error *err)
{
    select_abandoned(rotations, names);
    if (!rotations_observe(rotations, err))
        return false;
    if (!names->count)
        return true;
    for (size_t i = 0; i < names->count; i++)
        if (!forget_name(rotations, names->items[i], err))
            return false;
    /* The first look included the uses that are now forgotten. */
    if (!rotations_observe(rotations, err))
        return false;
    for (size_t i = 0; i < rotations->count; i++)
        for (size_t j = 0; j < names->count; j++)
            if (is_of_departed(rotations, rotations->items[i], names->items[j]) &&
                !facts_show_a_record(&rotations->items[i]->facts, &rotations->items[i]->ring))
                give_up(rotations->items[i]);
    return true;
}
