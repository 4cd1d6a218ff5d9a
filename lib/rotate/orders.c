#include "rotate/orders.h"

#include "dive/demands.h"
#include "dns/name.h"
#include "rotate/moments.h"
#include "rotate/moves.h"
#include "rotate/review.h"
#include "rotate/selection.h"
#include "site/exempt.h"

bool rotate_start(struct rotations *rotations, const struct successor_choice *choice,
                  struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, NULL, err);
    struct succession one = {rotation, .new_id = choice->new_id};

    if (!rotation_check_current(rotation, err) || !planner_may_start(&rotation->ring, err) ||
        !succession_find_standby(rotations, &rotation->ring, choice, &one.standby, err) ||
        !succession_begin(rotations, &(struct successions){&one, 1}, err))
        return false;
    if (one.failure)
        *err = *one.failure;
    return !one.failure;
}

/* So that a run that was cut short can be repeated. */
static bool needs_no_start(const struct ring *ring)
{
    return ring_is_ending(ring) || ring_is_keyless(ring) || planner_has_started(ring);
}

bool rotate_start_all(struct rotations *rotations, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct successions all = {0};
    struct error why;

    if (rotations->project->lock.if_lost)
        return planner_may_start(&rotations->items[0]->ring, err);
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        if (needs_no_start(&rotation->ring))
            continue;
        if (rotation_check_current(rotation, &why) && planner_may_start(&rotation->ring, &why))
            vec_add(arena, &all, (struct succession){rotation, .shares_passphrase = true});
        else
            rotations_note_failure(rotations, ring_title(arena, &rotation->ring), &why);
    }
    if (!succession_begin(rotations, &all, err))
        return false;
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i].failure)
            rotations_note_failure(rotations, ring_title(arena, &all.items[i].rotation->ring),
                                   all.items[i].failure);
    return true;
}

static void warn_of_subdomains(struct rotations *rotations, const struct ring *ring)
{
    struct arena *arena = rotations->project->arena;

    for (size_t i = 1; i < ring->policies.count; i++)
        if (ring->policies.items[i].is_wanted && !exempt_section(ring->policies.items[i].domain))
            rotations_warn(
                rotations,
                "%s keeps its policy, so its files must be signed with its own keys, and "
                "not with those of %s",
                name_bare(arena, ring->policies.items[i].domain->name),
                name_bare(arena, ring->domain->name));
}

static void warn_of_heir(struct rotations *rotations, const struct ring *ring)
{
    const char *name = ring_has_policy(ring) ? moment_heir(ring) : NULL;
    const struct site_domain *heir = name ? site_find(&rotations->project->site, name) : NULL;

    if (!heir || heir != served_enforcer_above(&rotations->project->site, ring->domain->name))
        return;

    struct arena *arena = rotations->project->arena;
    const struct dive_policy *next = &heir->dive->policy;
    unsigned held = ring->policies.items[0].locked->demands;
    const char *advice =
        dive_demands_other_draft(held, next->draft)
            ? arena_printf(arena,
                           "no build satisfies it and this one, so deploy and publish nothing: %s",
                           review_way_to_change(arena, ring))
        : dive_policy_demands(next) & ~held ? "see that their files satisfy it before you publish"
                                            : NULL;

    if (advice)
        rotations_warn(rotations,
                       "once this policy has gone, these hosts fall under an enforced policy of "
                       "draft %s, that of %s; %s",
                       dive_draft_names[next->draft], name_bare(arena, name), advice);
}

/* DNS need not show it, so other checkouts cannot find it out. */
static void warn_to_push(struct rotations *rotations, const struct ring *ring)
{
    if (ring_traits(ring)->is_exported)
        rotations_warn(rotations, "commit and push the lock now: a checkout without it could "
                                  "publish a key that the servers have dropped");
}

/* Its policy does not depend on keys, so only the site file can take it away. */
static bool refuse_exemption(const struct rotations *rotations, const struct ring *ring,
                             struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct place place = ring->domain->dive->place;

    return fail(err,
                "%s:%u: a policy without a scope is published as long as its section is there; "
                "delete the section, and then %s",
                place.file, place.line,
                ring_is_keyless(ring) ? "publish"
                                      : arena_printf(arena, "run: domtool rotate withdraw %s",
                                                     ring_arguments(arena, ring)));
}

bool rotate_withdraw(struct rotations *rotations, struct error *err)
{
    struct rotation *rotation = selection_narrow(rotations, NULL, err);

    if (!rotation_check_current(rotation, err))
        return false;
    if (ring_has_policy(&rotation->ring) && exempt_section(rotation->ring.domain) &&
        !ring_withdrawn(&rotation->ring))
        return refuse_exemption(rotations, &rotation->ring, err);
    if (!rotation->ring.keys.count)
        return fail(err, "the lock has no key for %s, so there is nothing to withdraw",
                    ring_arguments(rotations->project->arena, &rotation->ring));
    if (ring_withdrawn(&rotation->ring))
        return true;
    planner_withdraw(&rotation->planner);
    warn_of_subdomains(rotations, &rotation->ring);
    warn_of_heir(rotations, &rotation->ring);
    warn_to_push(rotations, &rotation->ring);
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
    if (!rotations_probe(rotations, ring, key, &of_key, err) ||
        (signer && of_key.deployment == DEPLOYMENT_NEW &&
         !rotations_probe(rotations, ring, signer, &of_signer, err)))
        return false;
    if (of_key.deployment == DEPLOYMENT_UNKNOWN && of_key.note)
        return fail_as(err, STATUS_UNKNOWN, "it is not known whether clients rely on %s, since %s",
                       key->id, of_key.note);
    return of_key.deployment != DEPLOYMENT_NEW || of_signer.deployment == DEPLOYMENT_NEW ||
           fail_as(err, STATUS_WANTING,
                   "the probes are served with the signatures of %s, and not of the active key; "
                   "deploy a new 'domtool dive sign' first",
                   key->id);
}

/* The site file has no scope any more, but servers and clients may still have one. */
static bool check_not_enforced(struct rotations *rotations, const struct rotation *rotation,
                               struct error *err)
{
    const struct ring *ring = &rotation->ring;

    if (!rotations_observe(rotations, err))
        return false;

    const char *blind = facts_blind_spot(&rotation->facts, ring);
    unsigned demands =
        ring->policies.items[0].locked->demands | rotation->facts.policies[0].demands;

    if (dive_demands_other_draft(demands, DIVE_DRAFT_00) ||
        dive_demands_other_draft(demands, DIVE_DRAFT_01))
        return refuse(
            err, "clients may still hold a policy with a scope, and need the key; publish, and "
                 "repeat 'domtool rotate step' until it waits for nothing");
    if (blind)
        return fail_as(err, STATUS_UNKNOWN,
                       "it is not known whether a policy with a scope is still served: %s", blind);
    warn_of_subdomains(rotations, ring);
    return true;
}

bool rotate_retire(struct rotations *rotations, const char *id, struct error *err)
{
    struct lock_key *key = project_key(rotations->project, id, NULL, err);

    if (!key)
        return false;

    struct rotation *rotation = selection_add_key(rotations, key);

    if (!rotation_check_current(rotation, err) ||
        !check_not_relied_on(rotations, &rotation->ring, key, err) ||
        (planner_ends_keys(&rotation->ring, key) &&
         !check_not_enforced(rotations, rotation, err)) ||
        !planner_retire(&rotation->planner, key, err))
        return false;
    warn_to_push(rotations, &rotation->ring);
    return rotations_commit(rotations, err);
}
