#include "rotate/revoke.h"

#include "dns/name.h"
#include "rotate/moves.h"
#include "rotate/selection.h"

static void warn_of_report_only(struct rotations *rotations, const struct ring *ring)
{
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct site_dive *dive = ring->policies.items[i].domain->dive;

        if (ring->policies.items[i].is_wanted &&
            strings_contain(&dive->policy.directives, DIVE_REPORT_ONLY))
            rotations_warn(rotations,
                           "%s:%u: under report-only, clients go on accepting what the stolen key "
                           "signs; remove it (DIVE, section 7.2)",
                           dive->place.file, dive->place.line);
    }
}

/* True where the ring needs a successor. */
static bool revoke_one(struct rotations *rotations, struct rotation *rotation, struct lock_key *key,
                       bool immediately)
{
    const struct ring *ring = &rotation->ring;
    struct lock_key *fallback = ring_fallback(ring);
    bool was_in_use = key == ring_signer(ring) || key->state == KEY_RETIRING;

    if (fallback && !rotations_holding(rotations, fallback))
        fallback = NULL;

    const struct lock_key *remaining = key->state == KEY_ACTIVE      ? fallback
                                       : key->state == KEY_PUBLISHED ? ring_find(ring, KEY_ACTIVE)
                                                                     : NULL;

    if (remaining)
        rotations_warn(rotations, WARN_GOING_BACK, remaining->id);

    bool needs_successor = planner_revoke(&rotation->planner, key, fallback, immediately) ||
                           (!ring_newest(ring) && !ring_is_ending(ring) && !ring_is_keyless(ring));

    warn_of_report_only(rotations, ring);
    if (was_in_use && !lock_key_in_zone(key) && !ring->entry)
        rotations_warn(
            rotations,
            "%s leaves the zone at once, so clients of %s will refuse files that no other "
            "key has signed, also those in HTTP caches",
            key->id, name_bare(rotations->project->arena, key->domain));
    return needs_successor;
}

/* Its first lifetimes are those of today's site file, which may have been lowered since. */
static void warn_if_unrecorded(struct rotations *rotations, const struct lock_key *key)
{
    if (served_is_blank(key->served) && lock_key_in_zone(key))
        rotations_warn(
            rotations,
            "the lock has no record of the lifetimes with which %s was served, so run "
            "'domtool rotate step' before you publish; if they were ever longer than now, "
            "clients may accept the key later than is printed",
            key->id);
}

bool rotate_revoke(struct rotations *rotations, const char *id, bool immediately,
                   const struct successor_choice *choice, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct lock_key *named = project_key(rotations->project, id, err), *standby;

    if (!named)
        return false;
    warn_if_unrecorded(rotations, named);

    const struct ring *ring = &selection_add_key(rotations, named)->ring;
    struct lock_keys keys = lock_twins(arena, &rotations->project->lock, named), bereft = {0};

    if (!succession_find_standby(rotations, ring, choice, &standby, err))
        return false;
    if (standby == named)
        return fail(err, "%s cannot be its own successor", named->id);
    for (size_t i = 0; i < keys.count; i++)
        if (revoke_one(rotations, selection_add_key(rotations, keys.items[i]), keys.items[i],
                       immediately))
            vec_add(arena, &bereft, keys.items[i]);
    if (!rotations_commit(rotations, err))
        return false;
    if ((choice->standby || choice->new_id) && (!bereft.count || bereft.items[0] != named))
        rotations_warn(rotations, "%s needs no successor, so %s is ignored", named->id,
                       choice->standby ? "--to" : "--id");
    for (size_t i = 0; i < bereft.count; i++) {
        const struct lock_key *key = bereft.items[i];
        struct rotation *rotation = selection_add_key(rotations, key);

        if (!succession_begin(rotations, rotation, key == named ? standby : NULL,
                              key == named ? choice->new_id : NULL, key, err))
            return fail_within(err,
                               "%s is revoked, but has no successor yet; run 'domtool rotate start "
                               "%s' once this is mended",
                               key->id, ring_arguments(arena, &rotation->ring));
        if (!rotations_commit(rotations, err))
            return false;
    }
    return true;
}
