#include "rotate/rotation.h"

#include "base/timestamp.h"
#include "rotate/clock.h"
#include "rotate/rollover.h"
#include "site/stamps.h"

void rotations_init(struct rotations *rotations, struct project *project,
                    const struct rotation_host *host, int64_t now, bool dry_run)
{
    int64_t latest = clock_bounds_of(project->arena, &project->lock).earliest;

    *rotations = (struct rotations){project, host, now, time_later(now, latest), dry_run};
}

enum holding rotations_holding(const struct rotations *rotations, const struct lock_key *key)
{
    const struct key_holder *holder = &rotations->host->holder;

    return key ? holder->holding(holder->context, key) : HOLDING_NONE;
}

void rotations_say(struct rotations *rotations, const char *words, const char *key,
                   const char *other)
{
    if (words)
        rotations_warn(rotations, "%s", rollover_say(rotations->project->arena, words, key, other));
}

void rotations_fall_short(struct rotations *rotations, enum status status)
{
    if (status > rotations->status)
        rotations->status = status;
}

void rotations_note_failure(struct rotations *rotations, const char *subject,
                            const struct error *err)
{
    strings_add_printf(rotations->project->arena, &rotations->failures, "%s: %s", subject,
                       err->text);
    rotations_fall_short(rotations, err->status);
}

struct rotation *rotations_add(struct rotations *rotations, const struct site_ring *section)
{
    struct project *project = rotations->project;
    struct arena *arena = project->arena;
    struct rotation *rotation = arena_new(arena, struct rotation);

    served_record_domain(section->domain, &project->lock);
    rotation->ring = ring_alone(arena, &project->lock, section);
    ring_add_subdomains(arena, &rotation->ring, &project->site, &project->wanted.orphans,
                        &project->lock);
    for (size_t i = 1; i < rotation->ring.policies.count; i++)
        served_record_domain(rotation->ring.policies.items[i].domain, &project->lock);
    rotation->facts = facts_none(arena, &rotation->ring);
    rotation->planner = (struct planner){arena, &rotation->ring, rotations->now};
    vec_add(arena, rotations, rotation);
    return rotation;
}

bool rotations_observe(struct rotations *rotations, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct facts *facts = arena_alloc(arena, rotations->count, sizeof(*facts));
    struct rings rings = {0};

    for (size_t i = 0; i < rotations->count; i++)
        vec_add(arena, &rings, rotations->items[i]->ring);
    if (!rotations->host->observe(rotations->host->context, &rings, facts, err))
        return false;
    for (size_t i = 0; i < rotations->count; i++)
        rotations->items[i]->facts = facts[i];
    return true;
}

bool rotations_probe(const struct rotations *rotations, const struct ring *ring,
                     const struct lock_key *key, struct probing *shown, struct error *err)
{
    *shown = (struct probing){0};
    return !ring_has_probes(ring) ||
           rotations->host->probe(rotations->host->context, ring, key, shown, err);
}

bool rotation_check_current(const struct rotation *rotation, struct error *err)
{
    const struct lock_key *key = rotation ? ring_overtaken(&rotation->ring) : NULL;

    return rotation && (!key || lock_key_check_current(key, err));
}

bool rotations_commit(struct rotations *rotations, struct error *err)
{
    const struct rotation_host *host = rotations->host;

    stamps_share(&rotations->project->site, &rotations->project->lock, rotations->now);
    if (rotations->dry_run)
        return true;
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        for (; rotation->logged < rotation->planner.events.count; rotation->logged++)
            host->log(host->context, &rotation->planner.events.items[rotation->logged]);
    }
    return host->save(host->context, err);
}

void rotations_advise(struct rotations *rotations)
{
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        rotation->advice = advice_for(rotations->project->arena, &rotation->ring, &rotation->facts,
                                      rotations->now);
    }
}
