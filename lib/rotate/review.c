#include "rotate/review.h"

#include "base/text.h"
#include "dive/demands.h"
#include "dive/headers.h"
#include "dns/name.h"
#include "rotate/contradiction.h"
#include "rotate/moments.h"
#include "rotate/rollover.h"
#include "site/stamps.h"

#define NO_BUILD "; no build satisfies the clients of both"

const char *const review_rule_names[] = {CONTRADICTION_RULE, "dive-draft-changed", NULL};

/* Its own, or once that has gone, the one above. NULL where none would block anything. */
static const struct site_domain *next_enforcer(const struct site *site, const struct ring *ring)
{
    if (ring_wants_policy(ring))
        return dive_policy_demands(&ring->domain->dive->policy) ? ring->domain : NULL;

    const struct site_domain *above = served_enforcer_above(site, ring->domain->name);

    return above && text_equal(above->name, moment_heir(ring)) ? above : NULL;
}

const char *review_way_to_change(struct arena *arena, const struct ring *ring)
{
    return arena_printf(arena, "%s%s" SEE_CHANGING_DEMANDS,
                        ring->domain->is_stand_in ? "put the section back, and " : "",
                        ring_withdrawn(ring)
                            ? arena_printf(arena, "run 'domtool rotate abort %s', and ",
                                           ring_arguments(arena, ring))
                            : "");
}

/* The site file wants no policy above, but one is served that this run leaves there. */
static struct draft_change change_by_leaving(struct arena *arena, const struct ring *ring,
                                             const struct facts *facts)
{
    unsigned own =
        ring_has_policy(ring) && !ring_wants_policy(ring) ? facts->policies[0].demands : 0;

    if (!own || !(facts->covering.demands & ~own))
        return (struct draft_change){0};
    return (struct draft_change){
        arena_printf(arena,
                     "without the policy of %s, its hosts would at once fall under an enforced one "
                     "of another draft" NO_BUILD,
                     name_bare(arena, ring->domain->name)),
        arena_printf(arena, "if that one is leaving too, publish both at once; if not, %s",
                     review_way_to_change(arena, ring))};
}

struct draft_change review_draft_change(struct arena *arena, const struct site *site,
                                        const struct ring *ring, const struct facts *facts)
{
    const struct site_domain *next = ring_has_policy(ring) ? next_enforcer(site, ring) : NULL;

    if (!next)
        return change_by_leaving(arena, ring, facts);

    enum dive_draft draft = next->dive->policy.draft;
    const char *own = dive_demands_other_draft(facts->policies[0].demands, draft),
               *covering = dive_demands_other_draft(facts->covering.demands, draft);

    if (covering && next == ring->domain)
        return (struct draft_change){
            arena_printf(arena,
                         "the hosts of %s are under an enforced policy of draft %s, and their own "
                         "would at once be for draft %s" NO_BUILD,
                         name_bare(arena, ring->domain->name), covering, dive_draft_names[draft]),
            arena_printf(arena, "begin with draft %s; " SEE_SUBDOMAIN_KEYS, covering)};
    if (!own)
        return (struct draft_change){0};
    return (struct draft_change){
        arena_printf(
            arena,
            "the policy of %s is enforced for draft %s, and %s at once be for draft %s" NO_BUILD,
            name_bare(arena, ring->domain->name), own,
            next == ring->domain ? "would"
                                 : arena_printf(arena, "that of %s, in its place, would",
                                                name_bare(arena, next->name)),
            dive_draft_names[draft]),
        review_way_to_change(arena, ring)};
}

/* A revocation may leave a policy without a key, and it then stays; but none begins so. */
static bool check_first_policy_has_key(const struct rotations *rotations,
                                       const struct rotation *rotation, struct error *err)
{
    const struct ring *ring = &rotation->ring;
    const struct sighting *policy = rotation->facts.policies;

    if (!ring_wants_enforcement(ring) || policy->demands || !(policy->present || policy->lacking) ||
        rotation->is_arriving || lock_ring_in_zone(&ring->keys))
        return true;
    /* Nothing may hold up the removal of a revoked key. */
    if (facts_show_a_key(&rotation->facts, ring))
        return true;
    return fail(
        err,
        "the policy of %s would be enforced without a key, so clients would refuse every file; "
        "nothing was changed; run: domtool rotate start %s",
        name_bare(rotations->project->arena, ring->domain->name),
        ring_arguments(rotations->project->arena, ring));
}

static bool check_ring(const struct rotations *rotations, const struct rotation *rotation,
                       unsigned accepted, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    const char *stale =
        contradiction_find(arena, &rotation->ring, &rotation->facts, rotations->now);
    struct draft_change draft =
        review_draft_change(arena, &rotations->project->site, &rotation->ring, &rotation->facts);

    if (stale && !(accepted & 1u << REVIEW_LOCK_STALE))
        return fail_as(err, STATUS_WANTING, "%s; nothing was changed: " CONTRADICTION_FIX, stale);
    if (draft.why && !(accepted & 1u << REVIEW_DRAFT_CHANGED))
        return fail_as(err, STATUS_WANTING, "%s; nothing was changed: %s, or give --accept %s",
                       draft.why, draft.fix, review_rule_names[REVIEW_DRAFT_CHANGED]);
    return check_first_policy_has_key(rotations, rotation, err);
}

static void warn_of_narrower_hashes(struct rotations *rotations, const struct rotation *rotation)
{
    const struct ring *ring = &rotation->ring;

    if (!ring_wants_policy(ring) || !rotation->facts.policies[0].demands)
        return;

    const struct sighting *signer = facts_of_key(&rotation->facts, ring, ring_signer(ring));
    unsigned lost =
        dive_demands_forbidden_hashes(served_demands_of(ring->domain->dive) & ~signer->demands);

    if (signer->present && lost)
        rotations_warn(
            rotations,
            "the keys of %s will no longer allow %s, so clients will refuse files that are "
            "still signed with it; " SEE_CHANGING_DEMANDS,
            name_bare(rotations->project->arena, ring->domain->name),
            hash_names[dive_first_hash(lost)]);
}

/* Nothing here shows what the web servers send. */
static void warn_of_first_policy(struct rotations *rotations, const struct rotation *rotation)
{
    const struct ring *ring = &rotation->ring;
    struct arena *arena = rotations->project->arena;

    if (!ring_wants_enforcement(ring) || rotation->is_arriving ||
        !sighting_is_absent(&rotation->facts.policies[0]))
        return;

    const struct site_domain *above =
        served_enforcer_above(&rotations->project->site, ring->domain->name);

    rotations_warn(rotations,
                   "the new policy of %s is enforced at once, on its subdomains too, so %s",
                   name_bare(arena, ring->domain->name),
                   above ? arena_printf(arena,
                                        "clients will refuse files that the keys of %s signed "
                                        "without --qualify; " SEE_SUBDOMAIN_KEYS,
                                        name_bare(arena, above->name))
                         : "clients will refuse files that are served unsigned; deploy the "
                           "signatures first, or begin with report-only");
}

/* Whenever a revoked key last left the primary, no earlier sighting of its absence can stand. */
static void date_removals(const struct rotation *rotation)
{
    for (size_t i = 0; i < rotation->ring.keys.count; i++) {
        struct lock_key *key = rotation->ring.keys.items[i];

        if (key->revoked && key->state == KEY_REMOVED && !lock_key_has_returned(key) &&
            rotation->facts.keys[i].present)
            key->removed = rotation->planner.now;
    }
}

bool review_publication(struct rotations *rotations, unsigned accepted, struct error *err)
{
    for (size_t i = 0; i < rotations->count; i++)
        if (!check_ring(rotations, rotations->items[i], accepted, err))
            return false;
    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];
        const char *doubt = contradiction_doubt(rotations->project->arena, &rotation->ring,
                                                &rotation->facts, rotations->now),
                   *pin = rollover_pin(rotations->project, &rotation->ring, &rotation->facts);

        if (doubt && !rotation->is_arriving)
            rotations_warn(rotations, "%s%s", doubt,
                           accepted & 1u << REVIEW_LOCK_STALE
                               ? ""
                               : "; see that the lock is current, as with 'git pull'");
        if (pin)
            rotations_warn(rotations, "%s", pin);
        warn_of_first_policy(rotations, rotation);
        warn_of_narrower_hashes(rotations, rotation);
        contradiction_accept(&rotation->ring, &rotation->facts, rotations->now);
        rollover_of(&rotation->ring)->learn(&rotation->planner, &rotation->facts);
        date_removals(rotation);
    }
    stamps_share(&rotations->project->site, &rotations->project->lock, rotations->now);
    project_refresh(rotations->project);
    return true;
}
