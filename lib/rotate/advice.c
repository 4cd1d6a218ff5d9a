#include "rotate/advice.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "rotate/timing.h"

const char *const action_names[] = {"none", "wait", "step", "start", "resign", "publish"};

struct adviser {
    struct arena *arena;
    const struct ring *ring;
    const struct facts *facts;
    int64_t now;
    struct advice advice;
};

static void suggest(struct adviser *adviser, enum action action, int64_t since, const char *reason,
                    const char *obstacle)
{
    struct advice *advice = &adviser->advice;

    advice->publish = advice->publish || action == ACTION_PUBLISH;
    advice->resign = advice->resign || action == ACTION_RESIGN;
    if (action <= advice->action)
        return;
    advice->action = action;
    advice->since = since;
    advice->reason = obstacle ? arena_printf(adviser->arena, "%s (%s)", reason, obstacle) : reason;
}

static void wait_until(struct adviser *adviser, int64_t time, const char *reason)
{
    if (time <= adviser->now) {
        suggest(adviser, ACTION_STEP, time, "the wait is over", NULL);
        return;
    }
    if (!adviser->advice.until || time < adviser->advice.until)
        adviser->advice.until = time;
    suggest(adviser, ACTION_WAIT, 0, reason, NULL);
}

static void advise_deployment(struct adviser *adviser, const struct lock_key *newest)
{
    const char *reason =
        adviser->ring->entry
            ? arena_printf(adviser->arena, "members and signers must move to the key %s",
                           newest->id)
            : arena_printf(adviser->arena, "the signatures by %s are not known to be deployed",
                           newest->id);

    suggest(adviser, ACTION_RESIGN, newest->activated ? newest->activated : newest->introduced,
            reason, adviser->facts->probe_note);
}

static void advise_key(struct adviser *adviser, const struct lock_key *key,
                       const struct sighting *sighting)
{
    const struct lock_key *newest = ring_newest(adviser->ring);
    bool newest_signs = newest && (newest->state == KEY_ACTIVE ||
                                   !lock_ring_find(&adviser->ring->keys, KEY_ACTIVE));
    struct arena *arena = adviser->arena;

    if (key->state == KEY_PUBLISHED && !key->seen)
        suggest(adviser, ACTION_PUBLISH, key->introduced,
                arena_printf(arena, "the key %s has not been seen on every server", key->id),
                sighting->obstacle);
    else if (key->state == KEY_PUBLISHED)
        wait_until(
            adviser, timing_may_sign(key),
            arena_printf(arena, "resolvers may still cache an answer without the key %s", key->id));
    else if (key->state == KEY_ACTIVE && sighting->known && !sighting->on_all)
        suggest(adviser, ACTION_PUBLISH, 0,
                arena_printf(arena, "the key %s signs, but is not on every server", key->id),
                sighting->obstacle);
    else if (key->state == KEY_RETIRING && newest_signs && !newest->deployed)
        advise_deployment(adviser, newest);
    else if (key->state == KEY_RETIRING && planner_removal_time(adviser->ring, key))
        wait_until(adviser, planner_removal_time(adviser->ring, key),
                   arena_printf(arena, "HTTP caches may still hold responses that only %s signed",
                                key->id));
    else if (key->state == KEY_REMOVED)
        suggest(adviser, ACTION_PUBLISH, key->removed,
                arena_printf(arena, "the key %s has not been seen to leave every server", key->id),
                sighting->obstacle);
    /* With the old key gone, its signatures only cost clients a lookup. */
    if (key->state == KEY_REMOVED && !adviser->ring->entry && (key->activated || key->revoked) &&
        key->removed == adviser->now)
        adviser->advice.resign = true;
}

static void advise_policy(struct adviser *adviser, const struct lock_domain *policy,
                          const struct sighting *sighting)
{
    const char *domain = name_bare(adviser->arena, policy->name);

    if (policy->stamp ? !policy->stamp_seen : sighting->known && !sighting->on_all)
        suggest(adviser, ACTION_PUBLISH, 0,
                arena_printf(
                    adviser->arena,
                    "the policy of %s has not been seen %s invalidate-keys-cache on every server",
                    domain, policy->stamp ? "with its" : "without"),
                sighting->obstacle);
    else if (policy->stamp && !ring_is_rolling(adviser->ring))
        wait_until(adviser, timing_may_drop_stamp(policy),
                   "invalidate-keys-cache stays for a day after it has passed");
}

static const char *phase_of(const struct ring *ring)
{
    if (lock_ring_find(&ring->keys, KEY_PUBLISHED))
        return "introducing";
    if (lock_ring_find(&ring->keys, KEY_RETIRING))
        return "deploying";
    return lock_ring_find(&ring->keys, KEY_REMOVED) ? "removing" : "steady";
}

static const char *command_for(struct arena *arena, const struct ring *ring, enum action action)
{
    const char *arguments = ring_arguments(arena, ring),
               *domain = name_bare(arena, ring->domain->name);
    bool has_probes = !ring->entry && ring->domain->dive->probes.count;

    switch (action) {
    case ACTION_NONE:
        return NULL;
    case ACTION_START:
        return arena_printf(arena, "domtool %s %s",
                            ring->keys.count ? "rotate start" : "key generate", arguments);
    case ACTION_PUBLISH:
        return arena_printf(arena, "domtool rotate step %s  # after publishing 'domtool zone %s'",
                            arguments, domain);
    case ACTION_RESIGN:
        return arena_printf(arena, "domtool rotate step %s%s  # after %s", arguments,
                            has_probes ? "" : " --deployed",
                            ring->entry ? "'domtool domainauth issue' for each member"
                                        : "deploying a new 'domtool dive sign'");
    default:
        return arena_printf(arena, "domtool rotate step %s", arguments);
    }
}

struct advice advice_for(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now)
{
    struct adviser adviser = {
        arena, ring, facts, now, {.phase = phase_of(ring), .reason = "nothing is due"}};

    if (!ring_newest(ring))
        suggest(&adviser, ACTION_START, 0, "there is no key that signs", NULL);
    else if (planner_wants_successor(ring, now))
        suggest(&adviser, ACTION_START, ring_due(ring), "the key's lifetime is up", NULL);
    for (size_t i = 0; i < ring->keys.count; i++)
        advise_key(&adviser, ring->keys.items[i], &facts->keys[i]);
    for (size_t i = 0; i < ring->policies.count; i++)
        advise_policy(&adviser, ring->policies.items[i].locked, &facts->policies[i]);
    adviser.advice.command = command_for(arena, ring, adviser.advice.action);
    return adviser.advice;
}

bool advice_is_due(const struct advice *advice)
{
    return advice->action > ACTION_WAIT;
}

bool advice_key_matters(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    return key->state != KEY_RETIRED || planner_last_accepted(ring, key, now) + DAY > now;
}

static void add_milestone(struct arena *arena, struct timeline *timeline, int64_t time,
                          const char *subject, const char *text)
{
    size_t at = timeline->count;

    if (!time)
        return;

    struct milestone milestone = {time, arena_printf(arena, "%s %s", subject, text)};

    vec_add(arena, timeline, milestone);
    for (; at && timeline->items[at - 1].time > time; at--)
        timeline->items[at] = timeline->items[at - 1];
    timeline->items[at] = milestone;
}

static void add_key_milestones(struct arena *arena, struct timeline *timeline,
                               const struct ring *ring, const struct lock_key *key, int64_t now)
{
    const struct milestone milestones[] = {
        {key->created, "was made"},
        {key->seen, "was seen on every server"},
        {key->state == KEY_PUBLISHED && key->seen ? timing_may_sign(key) : 0, "may sign"},
        {key->activated, "began to sign"},
        {key->deployed, "was deployed"},
        {key->revoked, "was revoked"},
        {key->state == KEY_ACTIVE && !ring_is_rolling(ring) ? ring_due(ring) : 0,
         "is due for rotation"},
        {key->state == KEY_RETIRING ? planner_removal_time(ring, key) : 0, "may leave the zone"},
        {key->removed, "left the zone"},
        {key->gone, "was seen on no server"},
        {key->gone || key->revoked ? planner_last_accepted(ring, key, now) : 0,
         key->gone ? "is accepted by no client after this"
                   : "is accepted by no client after this, if no step is delayed"},
    };

    for (size_t i = 0; i < COUNT_OF(milestones); i++)
        add_milestone(arena, timeline, milestones[i].time, key->id, milestones[i].text);
}

struct timeline advice_timeline(struct arena *arena, const struct ring *ring, int64_t now)
{
    struct timeline timeline = {0};

    for (size_t i = 0; i < ring->keys.count; i++)
        if (advice_key_matters(ring, ring->keys.items[i], now))
            add_key_milestones(arena, &timeline, ring, ring->keys.items[i], now);
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct lock_domain *policy = ring->policies.items[i].locked;
        const char *subject =
            arena_printf(arena, "invalidate-keys-cache of %s", name_bare(arena, policy->name));

        add_milestone(arena, &timeline, policy->stamp, subject, "passes");
        add_milestone(arena, &timeline, policy->stamp ? timing_may_drop_stamp(policy) : 0, subject,
                      "may be dropped");
    }
    return timeline;
}
