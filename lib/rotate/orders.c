#include "rotate/orders.h"

#include "dns/name.h"
#include "rotate/moves.h"
#include "rotate/selection.h"

static bool is_current(const struct rotation *rotation, struct error *err)
{
    const struct lock_key *key = rotation ? ring_overtaken(&rotation->ring) : NULL;

    return rotation && (!key || lock_key_check_current(key, err));
}

bool rotate_start(struct rotations *rotations, const struct successor_choice *choice,
                  struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, NULL, err);
    struct lock_key *standby;

    return is_current(rotation, err) && planner_may_start(&rotation->ring, err) &&
           succession_find_standby(rotations, &rotation->ring, choice, &standby, err) &&
           succession_begin(rotations, rotation, standby, choice->new_id, NULL, err) &&
           rotations_commit(rotations, err);
}

/* Without probes, the deployment is unknown and has no note. */
static bool probe(const struct rotations *rotations, const struct ring *ring,
                  const struct lock_key *key, struct probing *shown, struct error *err)
{
    *shown = (struct probing){0};
    return !ring_has_probes(ring) ||
           rotations->host->probe(rotations->host->context, ring, key, shown, err);
}

/*
 * Whether clients may be relying on the successor alone. A probe that has both signatures does not
 * speak for every cache. Where nothing at all can tell, it warns.
 */
static bool must_abort_gradually(struct rotations *rotations, const struct ring *ring,
                                 const struct lock_key *old, bool *gradually, struct error *err)
{
    const struct lock_key *successor = ring_newest(ring);
    bool has_signed = successor->state == KEY_ACTIVE;
    struct probing shown = {0};

    if (!has_signed && !probe(rotations, ring, successor, &shown, err))
        return false;
    *gradually = has_signed ? !ring->entry && (successor->deployed || ring_has_probes(ring))
                            : shown.deployment == DEPLOYMENT_NEW;
    if (!*gradually && (has_signed || (successor->seen && shown.deployment != DEPLOYMENT_OLD)))
        rotations_warn(
            rotations,
            ring->entry
                ? "%s leaves the zone at once; issue again, with %s, whatever it has issued"
                : "%s leaves the zone at once, and clients will then refuse files that %s "
                  "has not signed too; if any are deployed, replace them before you publish",
            successor->id, old->id);
    return true;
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
    if (!must_abort_gradually(rotations, ring, old, &gradually, err))
        return false;
    if (gradually)
        rotations_warn(rotations,
                       "files may be served with the signatures of %s alone, so it stays in the "
                       "zone until those of %s are deployed",
                       ring_newest(ring)->id, old->id);
    planner_abort(&rotation->planner, old, gradually);
    if (ring_due(ring) && ring_due(ring) <= rotations->now)
        rotations_warn(
            rotations,
            "the key's lifetime is up, so 'rotate step' will start again unless you raise it");
    return true;
}

static bool abort_withdrawal(struct rotation *rotation, struct error *err)
{
    const struct ring *ring = &rotation->ring;

    if (!ring_signer(ring))
        return fail(err, "no key is left to sign, so there is no way back; finish with 'domtool "
                         "rotate step', and begin anew with 'domtool key generate'");
    if (ring->domain->is_stand_in)
        return fail(err, "the site file no longer has the entry of these keys; put it back first");
    planner_resume(&rotation->planner);
    return true;
}

bool rotate_abort(struct rotations *rotations, struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, ring_is_rolling, err);

    return is_current(rotation, err) &&
           (ring_withdrawn(&rotation->ring) ? abort_withdrawal(rotation, err)
                                            : abort_rollover(rotations, rotation, err)) &&
           rotations_commit(rotations, err);
}

static void warn_of_subdomains(struct rotations *rotations, const struct ring *ring)
{
    struct arena *arena = rotations->project->arena;

    for (size_t i = 1; i < ring->policies.count; i++)
        if (ring->policies.items[i].is_wanted)
            rotations_warn(
                rotations,
                "%s keeps its policy, so its files must be signed with its own keys, and "
                "not with those of %s",
                name_bare(arena, ring->policies.items[i].domain->name),
                name_bare(arena, ring->domain->name));
}

bool rotate_withdraw(struct rotations *rotations, struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, NULL, err);

    if (!is_current(rotation, err))
        return false;
    if (!rotation->ring.keys.count)
        return fail(err, "the lock has no key for %s, so there is nothing to withdraw",
                    ring_arguments(rotations->project->arena, &rotation->ring));
    if (ring_withdrawn(&rotation->ring))
        return true;
    planner_withdraw(&rotation->planner);
    warn_of_subdomains(rotations, &rotation->ring);
    return rotations_commit(rotations, err);
}

/* A key on standby signs when it is named, so it may be all that is deployed. */
static bool check_not_relied_on(const struct rotations *rotations, const struct ring *ring,
                                const struct lock_key *key, struct error *err)
{
    const struct lock_key *signer = ring_signer(ring);
    struct probing of_key, of_signer = {0};

    if (key->state != KEY_STANDBY)
        return true;
    if (!probe(rotations, ring, key, &of_key, err) ||
        (signer && of_key.deployment == DEPLOYMENT_NEW &&
         !probe(rotations, ring, signer, &of_signer, err)))
        return false;
    return of_key.deployment != DEPLOYMENT_NEW || of_signer.deployment == DEPLOYMENT_NEW ||
           fail_as(err, STATUS_WANTING,
                   "the probes are served with the signatures of %s, and not of the active key; "
                   "deploy a new 'domtool dive sign' first",
                   key->id);
}

bool rotate_retire(struct rotations *rotations, const char *id, struct error *err)
{
    struct lock_key *key = project_key(rotations->project, id, err);
    struct rotation *rotation = key ? selection_add_key(rotations, key) : NULL;

    return is_current(rotation, err) && check_not_relied_on(rotations, &rotation->ring, key, err) &&
           planner_retire(&rotation->planner, key, err) && rotations_commit(rotations, err);
}
