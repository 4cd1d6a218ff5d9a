#include "lint/rules/lock.h"

#include "base/timestamp.h"
#include "lint/findings.h"
#include "lint/rules/rotation.h"
#include "lint/view.h"
#include "rotate/advice.h"
#include "rotate/contradiction.h"
#include "rotate/review.h"
#include "rotate/rollover.h"
#include "rotate/timing.h"
#include "site/ech_keys.h"

#include <string.h>

static void look_for(struct check *check, const struct sought *sought)
{
    struct served served = view_get(check, sought->owner, sought->type, ASK_IN_CASE);

    for (size_t i = 0; served.known && i < served.last->replies.count; i++) {
        const struct answer *answer = &served.last->replies.items[i].answer;

        if (answer->kind != ANSWER_FAILED && answer->kind != ANSWER_REFERRAL)
            sought_read(check->arena, sought, answer, "a server");
    }
}

static struct facts look_at(struct check *check, const struct ring *ring)
{
    struct facts facts = facts_none(check->arena, ring);
    struct soughts list = sought_list_within(check->arena, ring, &facts, &check->request->names);

    for (size_t i = 0; i < list.count; i++)
        look_for(check, &list.items[i]);
    list = sought_list_covering(check->arena, ring, &facts, &check->project->wanted,
                                &check->request->names);
    for (size_t i = 0; i < list.count && !facts.covering.present; i++)
        look_for(check, &list.items[i]);
    return facts;
}

/* False where the lock is behind, so that nothing else that it says counts. */
static bool check_currency(struct check *check, const struct ring *ring, const struct facts *facts)
{
    const struct lock_key *key = ring_overtaken(ring);
    const char *sign =
        key ? NULL : contradiction_find(check->arena, ring, facts, check->request->now);

    if (key)
        report(check, RULE_LOCK_STALE, NULL, key->overtaken.fix, "%s", key->overtaken.why)->place =
            key->place;
    else if (sign)
        report(check, RULE_LOCK_STALE, NULL, CONTRADICTION_FIX, "%s", sign);
    return !key && !sign;
}

static void check_revoked_keys(struct check *check, const struct ring *ring,
                               const struct facts *facts)
{
    int64_t now = check->request->now;

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];

        /* One that has left the zone is surplus, and has that finding. */
        if (!key->revoked || !lock_key_in_zone(key) || !facts->keys[i].present)
            continue;

        bool is_overdue = now > timing_removal_overdue(key);
        struct advice advice = rotation_advice(check, *ring);
        struct finding *finding = report(
            check, RULE_KEY_REVOKED_SERVED, NULL,
            arena_printf(check->arena,
                         "finish the rollover (%s); or, to accept an outage, run: domtool rotate "
                         "revoke %s --immediately",
                         advice.command ? advice.command : "see 'domtool rotate status'", key->id),
            "the key %s was revoked %s ago, and is still served%s%s", key->id,
            duration_describe(check->arena, time_later(now - key->revoked, 0)),
            is_overdue ? "; " : " ",
            is_overdue ? "its removal is overdue" : rollover_of(ring)->words.revoked_stays);

        finding->severity = is_overdue ? SEVERITY_ERROR : SEVERITY_WARNING;
    }
}

static void check_loading(struct check *check, const struct ring *ring, const struct facts *facts)
{
    const struct lock_key *key = ring_find(ring, KEY_ACTIVE);

    if (check->survey && ring_traits(ring)->is_exported && key && !key->loaded &&
        !ring_is_ending(ring) && facts_of_key(facts, ring, key)->present)
        report(check, RULE_HTTPS_ECH_UNLOADED, NULL, ech_load_advice(check->arena, key),
               "DNS has the key %s, but the TLS servers are not known to hold it", key->id);
}

static void compare_lifetimes(struct check *check, const char *subject,
                              struct served_lifetimes served, struct served_lifetimes configured,
                              struct served_lifetimes recorded)
{
    const char *excess = served_excess(check->arena, served, recorded);

    if (!excess)
        return;

    struct finding *finding =
        report(check, RULE_LOCK_LIFETIMES, NULL,
               "run 'domtool rotate step' and commit the lock, before shorter values are published",
               "%s is served with %s, so a wait could be too short", subject, excess);

    finding->cause = "lock";
    /* Release 1.0.0 left it so, and the next write of the lock mends it. */
    if (served_is_blank(recorded) && !served_excess(check->arena, served, configured))
        finding->severity = SEVERITY_NOTE;
}

static void check_lifetimes(struct check *check, const struct ring *ring, const struct facts *facts)
{
    struct served_lifetimes configured = ring->section->served;

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];
        struct served_lifetimes served = facts->keys[i].served;

        served.http_cache = lock_key_in_zone(key) ? configured.http_cache : 0;
        if (facts->keys[i].present && key->state != KEY_RETIRED)
            compare_lifetimes(check, arena_printf(check->arena, "the key %s", key->id), served,
                              configured, key->served);
    }
    if (ring_has_policy(ring) && facts->policies[0].present)
        compare_lifetimes(check, "the policy", facts->policies[0].served,
                          served_policy_of(ring->domain->dive),
                          ring->policies.items[0].locked->served);
}

static void check_orphan(struct check *check, const struct ring *ring, const struct facts *facts,
                         const char *fix)
{
    const struct orphan orphan = {ring->section, ring->keys};
    bool is_served = facts_show_a_record(facts, ring);

    if (!orphan_is_abandoned(&orphan))
        return;
    report(check, RULE_KEY_ORPHANED, NULL, fix ? fix : orphan_fix(check->arena, &orphan), "%s",
           orphan_message(check->arena, &orphan))
        ->severity =
        is_served && check->request->source != LINT_OFFLINE ? SEVERITY_ERROR : SEVERITY_WARNING;
}

static void check_withdrawn_policy(struct check *check, const struct ring *ring,
                                   const struct facts *facts)
{
    if (!ring_has_policy(ring) || !ring_withdrawn(ring) || !facts->policies[0].present)
        return;

    bool is_recent = check->request->now - ring_withdrawn(ring) <= ROTATE_GRACE &&
                     lock_ring_in_zone(&ring->keys);
    struct finding *finding = report(
        check, is_recent ? RULE_ROTATION_IN_PROGRESS : RULE_RECORD_SURPLUS, NULL,
        "remove the record: " FIX_PUBLISH, "DIVE is withdrawn, but its policy is still served");

    finding->name = dive_policy_owner(check->arena, ring->domain->name);
    finding->type = TYPE_TXT;
}

static void check_ring(struct check *check, const struct ring *ring)
{
    struct facts facts = look_at(check, ring);
    struct draft_change draft =
        review_draft_change(check->arena, &check->project->site, ring, &facts);

    check->place = ring->section->place;
    check_withdrawn_policy(check, ring, &facts);
    if (check->request->drift_only || !check_currency(check, ring, &facts))
        return;
    check_revoked_keys(check, ring, &facts);
    check_loading(check, ring, &facts);
    if (draft.why)
        report(check, RULE_DIVE_DRAFT_CHANGED, NULL, draft.fix, "%s", draft.why);
    if (ring->domain->is_stand_in)
        check_orphan(check, ring, &facts, draft.fix);
    else if (check->request->source != LINT_OFFLINE)
        check_lifetimes(check, ring, &facts);
}

void check_lock_domain(struct check *check)
{
    /* The other rules have asked for nearly all of this, and their answers are worth waiting for.
     */
    if (check_is_waiting(check))
        return;

    struct rings rings = rotation_rings(check);

    for (size_t i = 0; i < rings.count; i++)
        if (rings.items[i].keys.count)
            check_ring(check, &rings.items[i]);
}

void lock_qualify_fixes(struct arena *arena, const struct findings *findings)
{
    enum rule cause = RULE_COUNT;

    for (size_t i = 0; i < findings->count; i++)
        if (findings->items[i]->rule == RULE_LOCK_STALE ||
            findings->items[i]->rule == RULE_DIVE_DRAFT_CHANGED)
            cause = findings->items[i]->rule;
    for (size_t i = 0; cause != RULE_COUNT && i < findings->count; i++)
        if (findings->items[i]->fix && strstr(findings->items[i]->fix, FIX_PUBLISH))
            findings->items[i]->fix =
                arena_printf(arena, "change no record yet: mend the finding %s, and run lint again",
                             rules[cause].id);
}
