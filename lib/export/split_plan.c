/* Which zones there are, and which records go to each. Nothing here may ask DNS. */
#include "export/split.h"

#include "base/path.h"
#include "dns/name.h"
#include "site/served.h"

#include <string.h>

struct planner {
    struct arena *arena;
    struct split *split;
    struct split_zones all;
    struct map by_name, by_path, strays;
};

/* The deepest entry at or above the name, which may be NULL. */
static void *find_enclosing(const struct map *map, const char *name)
{
    void *found = NULL;

    for (; name && !found; name = name_parent(name))
        found = map_get(map, name);
    return found;
}

static struct split_zone *zone_of(const struct planner *planner, const char *name)
{
    return find_enclosing(&planner->by_name, name);
}

/* The site's domains, and those that have left it while DNS may still serve their keys. */
static struct strings list_domains(struct arena *arena, const struct project *project,
                                   struct map *known)
{
    struct strings names = {0};

    for (size_t i = 0; i < project->site.domains.count; i++)
        if (map_mark(arena, known, project->site.domains.items[i]->name))
            vec_add(arena, &names, project->site.domains.items[i]->name);
    for (size_t i = 0; i < project->wanted.orphans.count; i++)
        if (!purposes[project->wanted.orphans.items[i].section->purpose].is_shared &&
            map_mark(arena, known, project->wanted.orphans.items[i].section->domain->name))
            vec_add(arena, &names, project->wanted.orphans.items[i].section->domain->name);
    return names;
}

/* A file that exists keeps its domain a zone, or one forgotten option would take its records. */
static void find_zones(struct planner *planner, const struct map *apexes)
{
    struct arena *arena = planner->arena;
    struct map known = {0};
    struct strings names = list_domains(arena, planner->split->project, &known);

    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i], *path = split_path(arena, planner->split, name);

        if (find_enclosing(&known, name_parent(name)) && !map_get(apexes, name) &&
            !path_exists(path))
            continue;

        struct split_zone *zone = arena_new(arena, struct split_zone);

        *zone = (struct split_zone){.name = name, .path = path};
        vec_add(arena, &planner->all, zone);
        map_put(arena, &planner->by_name, name, zone);
        map_put(arena, &planner->by_path, path, zone);
    }
    for (size_t i = 0; i < names.count; i++) {
        struct split_zone *zone = zone_of(planner, names.items[i]);

        vec_add(arena, &zone->domains, names.items[i]);
    }
    for (size_t i = 0; i < planner->all.count; i++)
        planner->all.items[i]->parent = zone_of(planner, name_parent(planner->all.items[i]->name));
}

/* When a parent leaves the site file, its zone goes on including the old file, not a new one. */
static void doubt_new_zone(struct planner *planner, struct split_zone *zone)
{
    struct arena *arena = planner->arena;
    struct split_zone *above = find_enclosing(&planner->strays, zone->name);

    if (!above || path_exists(zone->path))
        return;
    above->is_needed = true;
    split_fail(zone, STATUS_INVALID,
               arena_printf(arena,
                            "its records may belong in %s; add '%s: {}' to the site file's "
                            "domains if they do, or else give --zone %s",
                            above->path, name_bare(arena, above->name),
                            name_bare(arena, zone->name)));
}

static bool add_strays(struct planner *planner, const struct map *apexes, struct error *err)
{
    struct split_zones strays = {0};

    if (!split_find_strays(planner->arena, planner->split, &planner->by_path, &strays, err))
        return false;
    for (size_t i = 0; i < strays.count; i++)
        map_put(planner->arena, &planner->strays, strays.items[i]->name, strays.items[i]);
    for (size_t i = 0; i < planner->all.count; i++)
        if (!map_get(apexes, planner->all.items[i]->name))
            doubt_new_zone(planner, planner->all.items[i]);
    for (size_t i = 0; i < strays.count; i++)
        vec_add(planner->arena, &planner->all, strays.items[i]);
    return true;
}

static void fail_at(struct planner *planner, const char *owner, struct place place,
                    const char *message, const char *fix)
{
    struct split_zone *zone = zone_of(planner, owner);

    if (zone)
        split_fail(
            zone, STATUS_INVALID,
            arena_printf(planner->arena, "%s:%u: %s; %s", place.file, place.line, message, fix));
}

static void fail_for_keys(struct planner *planner)
{
    const struct project *project = planner->split->project;

    for (size_t i = 0; i < project->lock.domains.count; i++) {
        const struct lock_keys *keys = &project->lock.domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++) {
            const struct lock_key *key = keys->items[j];
            struct strings owners =
                key->overtaken.why ? project_key_owners(project, key) : (struct strings){0};

            for (size_t k = 0; k < owners.count; k++)
                fail_at(planner, owners.items[k], key->place, key->overtaken.why,
                        key->overtaken.fix);
        }
    }
    for (size_t i = 0; i < project->wanted.missing_keys.count; i++) {
        const struct missing_key *missing = &project->wanted.missing_keys.items[i];

        if (!missing->follows_revocation)
            fail_at(planner, missing->owner, missing->place, missing->message, missing->fix);
    }
}

static int compare_deepest_first(const void *left, const void *right)
{
    const struct split_zone *a = *(struct split_zone *const *)left,
                            *b = *(struct split_zone *const *)right;
    int order = ORDER_OF(name_label_count(b->name), name_label_count(a->name));

    return order ? order : strcmp(a->name, b->name);
}

/* Records that move to a zone of their own reach its file before they leave the parent's. */
static void select_zones(struct planner *planner)
{
    struct split *split = planner->split;
    struct map named = {0};

    for (size_t i = 0; i < split->names.count; i++) {
        struct split_zone *zone = zone_of(planner, split->names.items[i]);

        map_mark(planner->arena, &named, split->names.items[i]);
        if (zone)
            zone->is_selected = true;
    }
    for (size_t i = 0; i < split->apexes.count; i++) {
        struct split_zone *zone = zone_of(planner, split->apexes.items[i]);

        if (zone && zone->parent && zone->parent->is_selected && !path_exists(zone->path))
            zone->is_selected = true;
    }
    for (size_t i = 0; i < planner->all.count; i++) {
        struct split_zone *zone = planner->all.items[i];

        zone->is_selected |= !split->names.count || find_enclosing(&named, zone->name);
        if (zone->is_selected)
            vec_add(planner->arena, &split->zones, zone);
    }
    vec_sort(&split->zones, compare_deepest_first);
}

static void warn_of_edits(struct planner *planner)
{
    struct arena *arena = planner->arena;
    const struct project *project = planner->split->project;
    struct strings *warnings = &planner->split->warnings;

    for (size_t i = 0; i < project->wanted.orphans.count; i++) {
        const struct orphan *orphan = &project->wanted.orphans.items[i];

        if (!purposes[orphan->section->purpose].is_shared && orphan_is_abandoned(orphan) &&
            zone_of(planner, orphan->section->domain->name)->is_selected)
            strings_add_printf(arena, warnings, "%s; %s", orphan_message(arena, orphan),
                               orphan_fix(arena, orphan));
    }
    for (size_t i = 0; i < project->site.domains.count; i++)
        if (zone_of(planner, project->site.domains.items[i]->name)->is_selected)
            served_warn_of_edits(arena, project->site.domains.items[i], &project->lock, warnings);
    project_warn_of_shared_rings(project, &planner->split->names, warnings);
    project_warn_of_keyless_rings(project, &planner->split->names, warnings);
}

bool split_plan(struct arena *arena, struct split *split, struct error *err)
{
    const struct project *project = split->project;
    struct planner planner = {.arena = arena, .split = split};
    struct map apexes = {0};

    if (!zone_output_check_options(split->format, split->plain_semicolons, err))
        return false;
    if (split->prunes && project->lock.if_lost)
        return fail(err, "the lock is missing, so --prune could remove keys that clients need; %s",
                    project->lock.if_lost);
    for (size_t i = 0; i < split->apexes.count; i++)
        map_mark(arena, &apexes, split->apexes.items[i]);
    find_zones(&planner, &apexes);
    if (!add_strays(&planner, &apexes, err))
        return false;
    for (size_t i = 0; i < project->wanted.sets.count; i++) {
        struct split_zone *zone = zone_of(&planner, project->wanted.sets.items[i]->owner);

        vec_add(arena, &zone->sets, project->wanted.sets.items[i]);
    }
    fail_for_keys(&planner);
    select_zones(&planner);
    warn_of_edits(&planner);
    return true;
}
