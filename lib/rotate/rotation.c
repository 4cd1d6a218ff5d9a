#include "rotate/rotation.h"

struct rotation *rotations_add(struct rotations *rotations, struct ring ring)
{
    struct arena *arena = rotations->project->arena;
    struct rotation *rotation = arena_new(arena, struct rotation);

    rotation->ring = ring;
    rotation->facts = facts_none(arena, &ring);
    rotation->planner = (struct planner){arena, &rotation->ring, rotations->now};
    vec_add(arena, rotations, rotation);
    return rotation;
}

bool rotations_commit(struct rotations *rotations, struct error *err)
{
    const struct rotation_host *host = rotations->host;

    if (rotations->dry_run)
        return true;
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        for (; rotation->logged < rotation->planner.events.count; rotation->logged++)
            if (!host->log(host->context, &rotation->planner.events.items[rotation->logged], err))
                return false;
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
