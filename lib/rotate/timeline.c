#include "rotate/timeline.h"

#include "dns/name.h"
#include "rotate/moments.h"
#include "rotate/rollover.h"
#include "rotate/timing.h"

static void add_milestone(struct timeline *timeline, int64_t time, const char *subject,
                          const char *text)
{
    struct arena *arena = timeline->arena;
    size_t at = timeline->count;

    if (!time)
        return;

    struct milestone milestone = {time, arena_printf(arena, "%s %s", subject, text)};

    vec_add(arena, timeline, milestone);
    for (; at && timeline->items[at - 1].time > time; at--)
        timeline->items[at] = timeline->items[at - 1];
    timeline->items[at] = milestone;
}

void timeline_add(struct timeline *timeline, const char *subject,
                  const struct milestone *milestones, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add_milestone(timeline, milestones[i].time, subject, milestones[i].text);
}

void timeline_add_signing_key(struct timeline *timeline, const struct ring *ring,
                              const struct lock_key *key, int64_t now)
{
    const struct milestone milestones[] = {
        {key->created, "was made"},
        {key->seen, "was seen on every server"},
        {key->state == KEY_PUBLISHED ? moment_of_activation(ring, key) : 0, "may sign"},
        {key->activated, "began to sign"},
        {key->deployed, "was deployed"},
        {key->revoked, "was revoked"},
        {key->withdrawn, "began to be withdrawn"},
        {key->state == KEY_ACTIVE && !ring_is_rolling(ring) ? ring_due(ring) : 0,
         "is due for rotation"},
        {key->state == KEY_RETIRING ? moment_of_removal(ring, key) : 0, "may leave the zone"},
        {key->removed, "left the zone"},
        {key->gone, "was seen on no server"},
        {key->gone || key->revoked ? moment_last_accepted(ring, key, now) : 0,
         key->gone ? "is accepted by no client after this"
                   : "is accepted by no client after this, if no step is delayed"},
    };

    timeline_add(timeline, key->id, milestones, COUNT_OF(milestones));
}

struct timeline timeline_of(struct arena *arena, const struct ring *ring, int64_t now)
{
    struct timeline timeline = {arena};

    for (size_t i = 0; i < ring->keys.count; i++)
        if (moment_key_matters(ring, ring->keys.items[i], now))
            rollover_of(ring)->add_milestones(&timeline, ring, ring->keys.items[i], now);
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct lock_domain *policy = ring->policies.items[i].locked;
        const char *subject =
            arena_printf(arena, "invalidate-keys-cache of %s", name_bare(arena, policy->name));

        add_milestone(&timeline, policy->stamp, subject, "passes");
        add_milestone(&timeline, policy->stamp ? timing_may_drop_stamp(policy->stamp) : 0, subject,
                      "may be dropped");
    }
    if (ring_has_policy(ring) && ring_withdrawn(ring) && lock_ring_in_zone(&ring->keys)) {
        add_milestone(&timeline, ring->policies.items[0].locked->policy_gone, "the policy",
                      "was seen on no server");
        add_milestone(&timeline, moment_policy_forgotten(ring), "the policy",
                      "is held by no client after this");
    }
    return timeline;
}
