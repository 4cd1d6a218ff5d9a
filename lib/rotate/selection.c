#include "rotate/selection.h"

#include "base/text.h"
#include "rotate/moments.h"

/* A shared ring is also meant by a domain that uses it, unless another is named outright. */
static bool fits_domain(const struct site *site, const struct ring_filter *filter,
                        const struct site_ring *section)
{
    return text_equal(filter->domain, section->domain->name) ||
           (site_ring_serves(section, filter->domain) &&
            (filter->purpose == ANY_PURPOSE ||
             !site_find_ring(site, filter->domain, section->purpose, NULL)));
}

static bool fits(const struct site *site, const struct ring_filter *filter,
                 const struct site_ring *section)
{
    return (filter->purpose == ANY_PURPOSE || filter->purpose == (int)section->purpose) &&
           (!filter->domain || fits_domain(site, filter, section)) &&
           (!filter->service ||
            (purposes[section->purpose].has_services &&
             text_equal(filter->service, section->service ? section->service : "any")));
}

static void add_sections(struct rotations *rotations, const struct ring_filter *filter)
{
    const struct site_rings *all = &rotations->project->site.rings;

    for (size_t i = 0; i < all->count; i++)
        if (fits(&rotations->project->site, filter, all->items[i]))
            rotations_add(rotations, all->items[i]);
}

/* Whether a step has something to see through: a key on its way out, or one that clients may hold.
 */
static bool is_unfinished(const struct rotations *rotations, const struct orphan *orphan)
{
    const struct project *project = rotations->project;
    struct ring ring = ring_alone(project->arena, &project->lock, orphan->section);

    if (orphan_is_abandoned(orphan))
        return ring_find(&ring, KEY_REMOVED);
    for (size_t i = 0; i < ring.keys.count; i++)
        if (ring.keys.items[i]->state != KEY_RETIRED ||
            (ring.keys.items[i]->revoked &&
             moment_key_matters(&ring, ring.keys.items[i], rotations->now)))
            return true;
    return false;
}

static void add_orphans(struct rotations *rotations, const struct ring_filter *filter)
{
    const struct project *project = rotations->project;
    struct orphans orphans = orphans_find(project->arena, &project->site, &project->lock, true);
    bool takes_all = !rotations->count;

    for (size_t i = 0; i < orphans.count; i++) {
        const struct orphan *orphan = &orphans.items[i];

        if (!fits(&rotations->project->site, filter, orphan->section))
            continue;
        if (takes_all || is_unfinished(rotations, orphan) ||
            (filter->takes_abandoned && orphan_is_abandoned(orphan)))
            rotations_add(rotations, orphan->section);
        else if (orphan_is_abandoned(orphan))
            rotations_warn(rotations, "%s; %s", orphan_message(project->arena, orphan),
                           orphan_fix(project->arena, orphan));
    }
}

bool selection_add(struct rotations *rotations, const struct ring_filter *filter, struct error *err)
{
    const struct project *project = rotations->project;

    add_sections(rotations, filter);
    add_orphans(rotations, filter);
    return rotations->count ||
           fail(err, "%s has no such dive, domainauth or ech entry, so there are no keys to rotate",
                project->site_path);
}

/* The owners of the records that were published. */
static struct map published_names(const struct project *project)
{
    struct map names = {0};

    for (size_t i = 0; i < project->lock.published.count; i++)
        map_mark(project->arena, &names, project->lock.published.items[i].owner);
    return names;
}

void selection_add_live(struct rotations *rotations)
{
    const struct project *project = rotations->project;
    struct orphans orphans = orphans_find(project->arena, &project->site, &project->lock, true);
    struct map published = orphans.count ? published_names(project) : (struct map){0};

    add_sections(rotations, &(struct ring_filter){.purpose = ANY_PURPOSE});
    for (size_t i = 0; i < orphans.count; i++) {
        const struct orphan *orphan = &orphans.items[i];
        const char *policy = purposes[orphan->section->purpose].has_policy
                                 ? dive_policy_owner(project->arena, orphan->section->domain->name)
                                 : NULL;

        /* A domain that has left the site file may have left the server. */
        if (purposes[orphan->section->purpose].is_shared ||
            site_find(&project->site, orphan->section->domain->name) ||
            (policy && map_get(&published, policy)) || lock_ring_find(&orphan->keys, KEY_REMOVED) ||
            (lock_ring_in_zone(&orphan->keys) && !orphan_is_abandoned(orphan)))
            rotations_add(rotations, orphan->section);
    }
}

struct rotation *selection_narrow(struct rotations *rotations,
                                  bool (*qualifies)(const struct ring *ring), struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct rotation *found = rotations->items[0];
    struct strings choices = {0};
    bool only_first = false, only_keyed = false;

    for (size_t i = 0; i < rotations->count; i++) {
        const struct ring *ring = &rotations->items[i]->ring;

        only_keyed = only_keyed || !ring_is_keyless(ring);
        only_first =
            only_first || (!qualifies && !ring->section->purpose && !ring_is_keyless(ring));
    }
    for (size_t i = 0; i < rotations->count; i++) {
        const struct ring *ring = &rotations->items[i]->ring;

        if ((only_first && ring->section->purpose) || (only_keyed && ring_is_keyless(ring)) ||
            (qualifies && !qualifies(ring)))
            continue;
        found = rotations->items[i];
        vec_add(arena, &choices, ring_arguments(arena, ring));
    }
    if (choices.count > 1) {
        error_set(err, STATUS_INVALID, "say which keys: '%s' or '%s'%s", choices.items[0],
                  choices.items[1], choices.count > 2 ? ", among others" : "");
        return NULL;
    }
    rotations->count = 1;
    return rotations->items[0] = found;
}

static struct rotation *add_ring_of(struct rotations *rotations, const struct lock_key *key)
{
    const struct project *project = rotations->project;
    const struct site_ring *section = orphans_section_of(&project->site, key);

    return rotations_add(
        rotations, section ? section : orphan_of(project->arena, &project->lock, key).section);
}

struct rotation *selection_add_key(struct rotations *rotations, const struct lock_key *key)
{
    struct arena *arena = rotations->project->arena;
    const char *name = arena_printf(arena, "%s %d %s", key->domain, key->purpose,
                                    key->service ? key->service : "");
    struct rotation *rotation = map_get(&rotations->by_ring, name);

    if (!rotation)
        map_put(arena, &rotations->by_ring, name, rotation = add_ring_of(rotations, key));
    return rotation;
}
