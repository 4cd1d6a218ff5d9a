#include "rotate/orders.h"

#include "rotate/selection.h"

bool rotate_start(struct rotations *rotations, const struct successor_choice *choice,
                  struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, NULL, err);
    struct lock_key *standby;

    return rotation && planner_may_start(&rotation->ring, err) &&
           succession_find_standby(rotations, &rotation->ring, choice, &standby, err) &&
           succession_begin(rotations, rotation, standby, choice->new_id, err) &&
           rotations_commit(rotations, err);
}

bool rotate_abort(struct rotations *rotations, struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, ring_is_rolling, err);

    if (!rotation || !planner_abort(&rotation->planner, err))
        return false;

    int64_t due = ring_due(&rotation->ring);

    if (due && due <= rotations->now)
        rotations_warn(
            rotations,
            "the key's lifetime is up, so 'rotate step' will start again unless you raise it");
    return rotations_commit(rotations, err);
}

static void warn_of_remains(struct rotations *rotations, const struct ring *ring,
                            const struct lock_key *key)
{
    const struct lock *lock = &rotations->project->lock;

    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct site_dive *dive = ring->policies.items[i].domain->dive;

        if (strings_contain(&dive->policy.directives, DIVE_REPORT_ONLY))
            rotations_warn(rotations,
                           "%s:%u: under report-only, clients go on accepting what the stolen key "
                           "signs; remove it (DIVE, section 7.2)",
                           dive->place.file, dive->place.line);
    }
    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_keys *keys = &lock->domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++)
            if (!keys->items[j]->revoked && public_key_equal(keys->items[j]->public, key->public))
                rotations_warn(rotations, "the same key is also %s; run: domtool rotate revoke %s",
                               keys->items[j]->id, keys->items[j]->id);
    }
}

bool rotate_revoke(struct rotations *rotations, const char *id, bool immediately,
                   const struct successor_choice *choice, struct error *err)
{
    struct lock_key *key = project_key(rotations->project, id, err), *standby;
    struct rotation *rotation = key ? selection_add_key(rotations, key, err) : NULL;

    if (!rotation || !succession_find_standby(rotations, &rotation->ring, choice, &standby, err))
        return false;
    if (standby == key)
        return fail(err, "%s cannot be its own successor", key->id);

    bool needs_successor =
        planner_revoke(&rotation->planner, key, immediately) || !ring_newest(&rotation->ring);

    if (!rotations_commit(rotations, err))
        return false;
    warn_of_remains(rotations, &rotation->ring, key);
    if (needs_successor && !succession_begin(rotations, rotation, standby, choice->new_id, err))
        return fail_within(err,
                           "%s is revoked, but has no successor yet; run 'domtool rotate start %s' "
                           "once this is mended",
                           key->id, ring_arguments(rotations->project->arena, &rotation->ring));
    return rotations_commit(rotations, err);
}

bool rotate_retire(struct rotations *rotations, const char *id, struct error *err)
{
    struct lock_key *key = project_key(rotations->project, id, err);
    struct rotation *rotation = key ? selection_add_key(rotations, key, err) : NULL;

    return rotation && planner_retire(&rotation->planner, key, err) &&
           rotations_commit(rotations, err);
}
