#include "rotate/step.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "rotate/advance.h"
#include "rotate/clock.h"
#include "rotate/contradiction.h"
#include "rotate/forget.h"
#include "rotate/moves.h"
#include "rotate/reliance.h"
#include "rotate/rollover.h"
#include "rotate/succession.h"
#include "site/http_cache.h"

/* Their Date also vouches for the clock, so they are asked whenever a wait may begin or end. */
static bool needs_probes(const struct ring *ring, int64_t now)
{
    if (!ring_has_probes(ring) || !ring->keys.count)
        return false;
    for (size_t i = 0; i < ring->keys.count; i++)
        if (lock_key_in_zone(ring->keys.items[i]) && !ring->keys.items[i]->seen)
            return true;
    for (size_t i = 0; i < ring->policies.count; i++)
        if (ring->policies.items[i].locked->stamp)
            return true;
    return ring_is_rolling(ring) || planner_wants_successor(ring, now);
}

static bool probe(struct rotations *rotations, struct error *err)
{
    for (size_t i = 0; i < rotations->count; i++) {
        const struct ring *ring = &rotations->items[i]->ring;
        const struct lock_key *signer = ring_signer(ring);

        if (needs_probes(ring, rotations->now) &&
            !rotations_probe(rotations, ring, signer ? signer : ring->keys.items[0],
                             &rotations->items[i]->facts.probes, err))
            return false;
        if (!reliance_probe(rotations, rotations->items[i], err))
            return false;
        if (rotations->host->progress)
            rotations->host->progress(rotations->host->context, i + 1, rotations->count);
    }
    return true;
}

static bool awaits_word(const struct rotations *rotations, const struct rotation *rotation)
{
    return rollover_of(&rotation->ring)
        ->awaits_word(&rotation->ring, &rotation->facts, rotations->now);
}

/* A job that deploys signatures and says so has reloaded no TLS server. */
static bool is_meant(const struct rotation *rotation, bool has_several_purposes)
{
    return !has_several_purposes || !rollover_of(&rotation->ring)->needs_own_word;
}

static bool take_word_for_deployment(struct rotations *rotations, bool is_for_all,
                                     struct error *err)
{
    const struct rotation *unmeant = NULL;
    size_t awaiting = 0;
    bool is_mixed = false;

    for (size_t i = 0; i < rotations->count; i++)
        is_mixed = is_mixed || ring_traits(&rotations->items[i]->ring) !=
                                   ring_traits(&rotations->items[0]->ring);
    for (size_t i = 0; i < rotations->count; i++) {
        if (!awaits_word(rotations, rotations->items[i]))
            continue;
        if (is_meant(rotations->items[i], is_mixed))
            awaiting++;
        else
            unmeant = rotations->items[i];
    }
    if (awaiting > 1 && !is_for_all)
        return fail(err, "several rollovers await a deployment; say which one --deployed is "
                         "for, with its purpose and --domain, or give --all");
    if (unmeant)
        rotations_warn(rotations,
                       "--deployed is for %s keys only where they are named, as in 'domtool rotate "
                       "step %s --deployed'",
                       ring_traits(&unmeant->ring)->title,
                       purpose_names[unmeant->ring.section->purpose]);
    else if (!awaiting)
        rotations_warn(rotations, "--deployed is ignored, since %s",
                       is_mixed || !ring_traits(&rotations->items[0]->ring)->is_exported
                           ? "no new key has been signing"
                           : "the servers need no other keys");
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        if (!awaits_word(rotations, rotation) || !is_meant(rotation, is_mixed))
            continue;

        const char *reliance = facts_reliance(&rotation->facts, &rotation->ring);

        rotation->facts.vouched = !reliance;
        if (reliance) {
            rotations_warn(rotations, "--deployed is ignored, since %s", reliance);
            rotations_fall_short(rotations, STATUS_WANTING);
        }
    }
    return true;
}

/* The lock's times speak for every ring. A server's may be wrong itself, and then stop only its
 * own. */
static bool check_clock(struct rotations *rotations, struct time_bounds all, int64_t ended,
                        bool is_for_all, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct error why;

    if (is_for_all && !clock_check(arena, all, rotations->clock, ended, err))
        return false;
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];
        struct time_bounds own = rotation->facts.time;

        time_bounds_add(&own, rotation->facts.probes.time);
        time_bounds_add(&all, own);
        if (is_for_all && !clock_check(arena, own, rotations->clock, ended, &why)) {
            rotation->is_passed_over = true;
            rotations_note_failure(rotations, ring_title(arena, &rotation->ring), &why);
        }
    }
    return is_for_all || clock_check(arena, all, rotations->clock, ended, err);
}

static bool settle_time(struct rotations *rotations, const struct step_request *request,
                        struct error *err)
{
    struct project *project = rotations->project;
    /* Waits run from the end of the observation. */
    int64_t began = rotations->clock, ended = rotations->host->clock(rotations->host->context);

    if (request->clock_is_right)
        clock_rewind(&project->lock, ended);

    struct time_bounds own = clock_bounds_of(project->arena, &project->lock);

    if (!request->clock_is_right && !check_clock(rotations, own, ended, request->is_for_all, err))
        return false;
    rotations->now = time_later(ended, own.earliest);
    for (size_t i = 0; i < rotations->count; i++) {
        rotations->items[i]->planner.now = rotations->now;
        rotations->items[i]->planner.uncertainty = rotations->now - began;
    }
    return true;
}

static void report_limits(struct rotations *rotations, const struct rotation *rotation)
{
    const struct ring *ring = &rotation->ring;
    const struct lock_key *held = advance_held_up_by(ring, &rotation->facts),
                          *signer = ring_signer(ring);
    const char *blind = facts_blind_spot(&rotation->facts, ring),
               *flaw = facts_of_key(&rotation->facts, ring, signer)->flaw;

    if (blind && !forget_is_done_with(rotations->project, ring)) {
        rotations_warn(rotations, "%s could not be observed in full: %s%s",
                       name_bare(rotations->project->arena, ring->domain->name), blind,
                       forget_offer(rotations->project, ring->section));
        rotations_fall_short(rotations, STATUS_UNKNOWN);
    }
    if (held)
        rotations_fall_short(rotations, facts_of_key(&rotation->facts, ring, held)->flaw_status);
    else if (flaw)
        rotations_warn(rotations,
                       "the key %s is not known to work for clients: %s; see 'domtool lint'",
                       signer->id, flaw);
}

static void report_long_caching(struct rotations *rotations, const struct rotation *rotation)
{
    const struct probing *probes = &rotation->facts.probes;
    struct arena *arena = rotations->project->arena;
    const char *excess =
        probes->longest_kept
            ? http_cache_excess(arena, rotation->ring.domain->dive, probes->freshness)
            : NULL;

    if (excess)
        rotations_warn(rotations, "%s: %s, so today's keys wait for the longer; %s",
                       probes->longest_kept, excess,
                       http_cache_fix(arena, probes->freshness.seconds));
}

/* The deployment was undone after the old key's removal had been ordered. */
static void check_rollback(struct rotations *rotations, struct rotation *rotation)
{
    const struct ring *ring = &rotation->ring;
    const struct lock_key *removed = ring_find(ring, KEY_REMOVED),
                          *active = ring_find(ring, KEY_ACTIVE);

    if (!removed || removed->revoked || !removed->activated || !active || ring_is_ending(ring) ||
        ring_find(ring, KEY_PUBLISHED) || ring_awaits_deployment(ring) ||
        rotation->facts.probes.deployment != DEPLOYMENT_OLD)
        return;
    rotation->facts.rolled_back = rotation->facts.probes.note;
    rotations_fall_short(rotations, STATUS_WANTING);
}

static void step_ring(struct rotations *rotations, struct rotation *rotation)
{
    if (rotation->facts.contradiction || ring_overtaken(&rotation->ring) ||
        rotation->ring.lock->if_lost) {
        rotations_fall_short(rotations, STATUS_WANTING);
        rotation->is_passed_over = true;
    }
    if (rotation->is_passed_over)
        return;

    const struct lock_key *signer = ring_signer(&rotation->ring);

    report_limits(rotations, rotation);
    report_long_caching(rotations, rotation);
    check_rollback(rotations, rotation);
    rollover_of(&rotation->ring)->learn(&rotation->planner, &rotation->facts);
    rollover_of(&rotation->ring)->advance(&rotation->planner, &rotation->facts);
    rotation->facts.pin = rollover_pin(rotations->project, &rotation->ring, &rotation->facts);
    if (rotation->facts.pin)
        rotations_fall_short(rotations, STATUS_WANTING);
    /* The probes were about the key that signed before this step. */
    if (ring_signer(&rotation->ring) != signer)
        rotation->facts.probes.note = NULL;
    planner_abridge(&rotation->planner, &rotation->facts);
}

bool rotate_step(struct rotations *rotations, const struct step_request *request, struct error *err)
{
    if (!forget_and_observe(rotations, &request->forgotten, err) || !probe(rotations, err) ||
        (request->deployed && !take_word_for_deployment(rotations, request->is_for_all, err)) ||
        !settle_time(rotations, request, err))
        return false;
    /* Before any ring raises a stamp, which would hide one that is served. */
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        if (request->lock_is_current)
            contradiction_accept(&rotation->ring, &rotation->facts, rotations->now);
        else
            rotation->facts.contradiction = contradiction_find(
                rotations->project->arena, &rotation->ring, &rotation->facts, rotations->now);
    }
    for (size_t i = 0; i < rotations->count; i++)
        step_ring(rotations, rotations->items[i]);
    return rotations->project->lock.if_lost ||
           (succession_begin_due(rotations, err) && rotations_commit(rotations, err));
}
