#include "rotate/revoke.h"

#include "dns/name.h"
#include "rotate/moves.h"
#include "rotate/rollover.h"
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
    bool was_in_use = planner_may_be_relied_on(ring, key);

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
    if (was_in_use && !lock_key_in_zone(key))
        rotations_say(rotations, rollover_of(ring)->words.abrupt_revocation, key->id,
                      name_bare(rotations->project->arena, key->domain));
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

struct revocation {
    struct rotations *rotations;
    bool immediately;
    struct successions successions;
    struct map done; /* keys by their handles, and rings with a succession by their titles */
};

/* Under every id that it has. */
static void revoke_key(struct revocation *revocation, struct lock_key *named)
{
    struct rotations *rotations = revocation->rotations;
    struct arena *arena = rotations->project->arena;

    if (map_get(&revocation->done, named->handle))
        return;

    struct lock_keys keys = lock_twins(arena, &rotations->project->lock, named);

    for (size_t i = 0; i < keys.count; i++) {
        struct rotation *rotation = selection_add_key(rotations, keys.items[i]);

        map_mark(arena, &revocation->done, keys.items[i]->handle);
        if (revoke_one(rotations, rotation, keys.items[i], revocation->immediately) &&
            map_mark(arena, &revocation->done, ring_title(arena, &rotation->ring)))
            vec_add(arena, &revocation->successions,
                    (struct succession){rotation, .revoked = keys.items[i]});
    }
}

static void explain_failure(struct arena *arena, const struct succession *succession,
                            struct error *err)
{
    *err = *succession->failure;
    error_prefix(err,
                 "%s is revoked, but has no successor yet; run 'domtool rotate start %s' once this "
                 "is mended",
                 succession->revoked->id, ring_arguments(arena, &succession->rotation->ring));
}

bool rotate_revoke(struct rotations *rotations, const char *id, bool immediately,
                   const struct successor_choice *choice, struct error *err)
{
    struct revocation revocation = {rotations, immediately};
    const struct successions *bereft = &revocation.successions;
    struct lock_key *named = project_key(rotations->project, id, NULL, err), *standby;

    if (!named)
        return false;
    warn_if_unrecorded(rotations, named);
    if (!succession_find_standby(rotations, &selection_add_key(rotations, named)->ring, choice,
                                 &standby, err))
        return false;
    if (standby == named)
        return fail(err, "%s cannot be its own successor", named->id);
    revoke_key(&revocation, named);
    if (bereft->count && bereft->items[0].revoked == named) {
        bereft->items[0].standby = standby;
        bereft->items[0].new_id = choice->new_id;
    } else if (choice->standby || choice->new_id) {
        rotations_warn(rotations, "%s needs no successor, so %s is ignored", named->id,
                       choice->standby ? "--to" : "--id");
    }
    if (!rotations_commit(rotations, err) || !succession_begin(rotations, bereft, err))
        return false;
    for (size_t i = 0; i < bereft->count; i++) {
        if (bereft->items[i].failure) {
            explain_failure(rotations->project->arena, &bereft->items[i], err);
            return false;
        }
    }
    return true;
}

/* The oldest first, or the rollover would go back to a key that is about to be revoked as well. */
static int compare_ages(const void *left, const void *right)
{
    const struct lock_key *a = *(struct lock_key *const *)left,
                          *b = *(struct lock_key *const *)right;

    return a->state != b->state ? ORDER_OF(b->state, a->state)
                                : ORDER_OF(a->place.line, b->place.line);
}

bool rotate_revoke_all(struct rotations *rotations, const struct strings *ids, bool immediately,
                       struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct revocation revocation = {rotations, immediately};
    const struct successions *bereft = &revocation.successions;
    struct lock_keys keys = {0};
    struct error why;

    for (size_t i = 0; i < ids->count; i++) {
        struct lock_key *key = project_key(rotations->project, ids->items[i], NULL, &why);

        if (!key) {
            rotations_note_failure(rotations, "not revoked", &why);
            continue;
        }
        warn_if_unrecorded(rotations, key);
        vec_add(arena, &keys, key);
    }
    vec_sort(&keys, compare_ages);
    for (size_t i = 0; i < keys.count; i++)
        revoke_key(&revocation, keys.items[i]);
    if (keys.count &&
        (!rotations_commit(rotations, err) || !succession_begin(rotations, bereft, err)))
        return false;
    for (size_t i = 0; i < bereft->count; i++) {
        if (bereft->items[i].failure) {
            explain_failure(arena, &bereft->items[i], &why);
            rotations_note_failure(rotations, ring_title(arena, &bereft->items[i].rotation->ring),
                                   &why);
        }
    }
    return true;
}
