#include "rotate/abort.h"

#include "rotate/contradiction.h"
#include "rotate/moves.h"
#include "rotate/rollover.h"
#include "rotate/selection.h"

/* Whether clients may be relying on the successor alone. Where nothing at all can tell, it warns.
 */
static bool must_abort_gradually(struct rotations *rotations, const struct ring *ring,
                                 const struct lock_key *old, bool *gradually, struct error *err)
{
    const struct rollover *rollover = rollover_of(ring);
    const struct lock_key *successor = ring_newest(ring);
    bool has_signed = successor->state == KEY_ACTIVE;
    struct probing shown = {0};

    if (!has_signed && !rotations_probe(rotations, ring, successor, &shown, err))
        return false;
    *gradually = has_signed ? rollover->outlasts_abort && rollover->outlasts_abort(ring, successor)
                            : shown.deployment == DEPLOYMENT_NEW;
    if (*gradually || shown.deployment != DEPLOYMENT_OLD)
        rotations_say(rotations,
                      *gradually ? rollover->words.gradual_abort : rollover->words.abrupt_abort,
                      successor->id, old->id);
    return true;
}

/* Another checkout may have gone on, and removed the key that this one would go back to. */
static bool check_dns(struct rotations *rotations, struct rotation *rotation,
                      const struct lock_key *old, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct error unseen;
    const char *sign = NULL, *blind = unseen.text;

    if (rotations_observe(rotations, &unseen)) {
        sign = contradiction_find(arena, &rotation->ring, &rotation->facts, rotations->now);
        if (!sign && old->seen &&
            sighting_is_absent(facts_of_key(&rotation->facts, &rotation->ring, old)))
            sign = arena_printf(arena, "the key %s has left DNS", old->id);
        blind = facts_blind_spot(&rotation->facts, &rotation->ring);
    }
    rotation->facts = facts_none(arena, &rotation->ring);
    if (blind && !sign)
        rotations_warn(rotations, "the lock could not be checked against DNS: %s", blind);
    return !sign ||
           fail_as(err, STATUS_WANTING, "%s; nothing was changed: " CONTRADICTION_FIX, sign);
}

static bool abort_rollover(struct rotations *rotations, struct rotation *rotation,
                           struct error *err)
{
    const struct ring *ring = &rotation->ring;
    struct lock_key *old = planner_way_back(ring, err);
    bool gradually;

    if (!old)
        return false;
    if (!rotations_holding(rotations, old) && rotations_holding(rotations, ring_newest(ring)))
        return fail(err,
                    "the private half of %s is not here, so it could not sign; import it first, or "
                    "let the rollover finish",
                    old->id);
    if (!rotations_holding(rotations, old))
        rotations_warn(
            rotations,
            "the private half of %s is not here; if it is lost, run: domtool rotate revoke %s",
            old->id, old->handle);
    if (!check_dns(rotations, rotation, old, err) ||
        !must_abort_gradually(rotations, ring, old, &gradually, err))
        return false;
    rotations_warn(rotations, WARN_GOING_BACK, old->id);
    planner_abort(&rotation->planner, old, gradually);
    if (ring_due(ring) && ring_due(ring) <= rotations->now)
        rotations_warn(
            rotations,
            "the key's lifetime is up, so 'rotate step' will start again unless you raise it");
    return true;
}

static bool abort_withdrawal(struct rotations *rotations, struct rotation *rotation,
                             struct error *err)
{
    const struct ring *ring = &rotation->ring;

    if (!ring_signer(ring))
        return fail(err,
                    "no key is left to sign, so there is no way back; finish with 'domtool "
                    "rotate step', and begin anew with 'domtool key generate %s'",
                    ring_arguments(rotations->project->arena, ring));
    if (ring->domain->is_stand_in)
        return fail(err, "the site file no longer has the entry of these keys; put it back first");
    if (!check_dns(rotations, rotation, ring_signer(ring), err))
        return false;
    rotations_warn(rotations, WARN_GOING_BACK, ring_signer(ring)->id);
    if (ring_has_policy(ring) && ring->policies.items[0].locked->policy_gone)
        rotations_warn(rotations,
                       "the policy comes back, so see that every file is still signed by %s before "
                       "you publish",
                       ring_signer(ring)->id);
    planner_resume(&rotation->planner);
    return true;
}

bool rotate_abort(struct rotations *rotations, struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, ring_is_rolling, err);

    return rotation_check_current(rotation, err) &&
           (ring_withdrawn(&rotation->ring) ? abort_withdrawal(rotations, rotation, err)
                                            : abort_rollover(rotations, rotation, err)) &&
           rotations_commit(rotations, err);
}
