#include "lint/rules/rotation.h"

#include "base/timestamp.h"
#include "lint/findings.h"
#include "rotate/timing.h"

static bool is_recent(const struct check *check, int64_t time)
{
    return check->request->now - time <= ROTATE_GRACE;
}

bool rotation_excuses_missing(struct check *check, const struct lock_key *key)
{
    if (!key || key->state != KEY_PUBLISHED || key->seen || !is_recent(check, key->introduced))
        return false;

    struct lock_keys ring = lock_ring_of(check->arena, &check->project->lock, key);

    return lock_ring_find(&ring, KEY_ACTIVE);
}

bool rotation_excuses_surplus(struct check *check, const struct lock_key *key)
{
    return key && key->state == KEY_REMOVED && !key->revoked && is_recent(check, key->removed);
}

/* A revoked key of this domain or one above, which clients may still accept. */
static const struct lock_key *live_revoked_key(const struct check *check)
{
    for (const char *name = check->domain->name; name; name = name_parent(name)) {
        const struct lock_domain *domain = lock_find_domain(&check->project->lock, name);

        for (size_t i = 0; domain && i < domain->keys.count; i++) {
            const struct lock_key *key = domain->keys.items[i];

            if (key->revoked && purposes[key->purpose].has_policy &&
                (key->state != KEY_RETIRED ||
                 timing_last_in_clients(key, key->gone) > check->request->now))
                return key;
        }
    }
    return NULL;
}

bool rotation_excuses_stamp(struct check *check, const struct comparison *comparison)
{
    const struct record *wanted = comparison->missing.items, *served = comparison->surplus.items;
    const struct lock_domain *locked = lock_find_domain(&check->project->lock, check->domain->name);
    struct dive_policy a, b;
    struct error ignored;

    if (comparison->missing.count != 1 || comparison->surplus.count != 1 ||
        !dive_policy_parse(check->arena, record_txt(check->arena, wanted), &a, &ignored) ||
        !dive_policy_parse(check->arena, record_txt(check->arena, served), &b, &ignored))
        return false;

    /* Either a stamp on its way to the servers, or one that has passed on its way out. */
    bool in_transit = a.invalidate_keys_cache ? !locked->stamp_seen && !live_revoked_key(check) &&
                                                    is_recent(check, a.invalidate_keys_cache)
                                              : locked && locked->served.ttl &&
                                                    b.invalidate_keys_cache < check->request->now;

    b.invalidate_keys_cache = a.invalidate_keys_cache;
    return in_transit && !dive_policy_difference(&a, &b);
}

struct rings rotation_rings(struct check *check)
{
    struct rings rings = {0};

    for (size_t i = 0; i < check->work->rings.count; i++)
        vec_add(check->arena, &rings,
                ring_alone(check->arena, &check->project->lock, check->work->rings.items[i]));
    return rings;
}

struct advice rotation_advice(struct check *check, struct ring ring)
{
    if (!ring_withdrawn(&ring))
        ring.policies.count = 0;

    struct facts facts = facts_none(check->arena, &ring);

    return advice_for(check->arena, &ring, &facts, check->request->now);
}

static void check_ring(struct check *check, const struct ring *ring)
{
    struct advice advice = rotation_advice(check, *ring);

    if (!advice.since || (advice.action != ACTION_START && is_recent(check, advice.since)))
        return;
    check->place = ring->section->place;
    report(check, advice.action == ACTION_START ? RULE_ROTATION_DUE : RULE_ROTATION_STUCK, NULL,
           arena_printf(check->arena, "run: %s", advice.command), "%s for %s: %s",
           advice.action == ACTION_START ? "a rollover has been due"
                                         : "the rollover has been stuck",
           duration_describe(check->arena, check->request->now - advice.since), advice.reason);
}

void check_rotation_domain(struct check *check)
{
    const struct site_domain *domain = check->domain;
    const struct lock_key *revoked = domain->dive ? live_revoked_key(check) : NULL;

    if (check->request->drift_only || check_is_waiting(check))
        return;

    struct rings rings = rotation_rings(check);

    for (size_t i = 0; i < rings.count; i++)
        check_ring(check, &rings.items[i]);
    if (revoked && strings_contain(&domain->dive->policy.directives, DIVE_REPORT_ONLY)) {
        check->place = domain->dive->place;
        report(check, RULE_DIVE_REPORT_ONLY_REVOKED, NULL, "remove report-only",
               "the key %s was revoked, but under report-only clients accept what it signs",
               revoked->id);
    }
}
