#include "rotate/step.h"

#include "dns/name.h"
#include "rotate/observe.h"
#include "rotate/succession.h"

static bool observe(struct rotations *rotations, bool deployed, struct error *err)
{
    const struct rotation_host *host = rotations->host;
    struct arena *arena = rotations->project->arena;
    struct facts *facts = arena_alloc(arena, rotations->count, sizeof(*facts));
    struct rings rings = {0};
    size_t awaiting = 0;

    for (size_t i = 0; i < rotations->count; i++) {
        vec_add(arena, &rings, rotations->items[i]->ring);
        awaiting += lock_ring_find(&rings.items[i].keys, KEY_RETIRING) != NULL;
    }
    if (deployed && awaiting > 1)
        return fail(err, "several rollovers await a deployment; say which one --deployed is "
                         "for, with dive or domainauth and --domain");
    if (deployed && !awaiting)
        rotations_warn(rotations, "--deployed is ignored, since no new key has been signing");
    if (!host->observe(host->context, &rings, facts, err))
        return false;
    for (size_t i = 0; i < rotations->count; i++) {
        if (deployed)
            facts[i].deployment = DEPLOYMENT_NEW;
        else if (observe_needs_probes(&rings.items[i]) &&
                 !host->probe(host->context, &rings.items[i], &facts[i], err))
            return false;
        rotations->items[i]->facts = facts[i];
    }
    return true;
}

/* Why something about the ring could not be observed, or NULL. */
static const char *blind_spot(const struct rotation *rotation)
{
    const struct facts *facts = &rotation->facts;

    for (size_t i = 0; i < rotation->ring.keys.count; i++)
        if (!facts->keys[i].known && facts->keys[i].obstacle)
            return facts->keys[i].obstacle;
    for (size_t i = 0; i < rotation->ring.policies.count; i++)
        if (!facts->policies[i].known && facts->policies[i].obstacle)
            return facts->policies[i].obstacle;
    return facts->deployment == DEPLOYMENT_UNKNOWN ? facts->probe_note : NULL;
}

bool rotate_step(struct rotations *rotations, const struct step_request *request, struct error *err)
{
    int64_t began = rotations->now;

    if (!observe(rotations, request->deployed, err))
        return false;
    /* Waits run from the end of the observation. */
    rotations->now = rotations->host->clock(rotations->host->context);
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];
        const char *blind = blind_spot(rotation);

        rotation->planner.now = rotations->now;
        rotation->planner.uncertainty = rotations->now - began;
        planner_step(&rotation->planner, &rotation->facts);
        if (blind) {
            rotations_warn(rotations, "%s could not be observed in full: %s",
                           name_bare(rotations->project->arena, rotation->ring.domain->name),
                           blind);
            rotations->status = STATUS_UNKNOWN;
        }
        succession_begin_if_due(rotations, rotation);
    }
    return rotations_commit(rotations, err);
}
