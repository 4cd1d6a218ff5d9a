#include "rotate/planner.h"

#include "rotate/timing.h"
#include "site/stamps.h"

void planner_announce(struct planner *planner, const char *event, const struct lock_key *key)
{
    vec_add(planner->arena, &planner->events, (struct event){event, key});
}

void planner_change(struct planner *planner, struct lock_key *key, enum key_state state,
                    const char *event)
{
    key->state = state;
    planner_announce(planner, event, key);
}

/* The stamp is published with the removal, before it is known when that will have been seen. */
void planner_remove(struct planner *planner, struct lock_key *key, const char *event)
{
    key->removed = planner->now;
    key->gone = key->loaded = key->listed = 0;
    planner_change(planner, key, KEY_REMOVED, event);
    planner_raise_stamps(planner, key, planner->now + LOCK_STAMP_MARGIN);
}

/* Only a key that has signed, or that others may hold, can be in a client's cache. */
void planner_raise_stamps(const struct planner *planner, const struct lock_key *key, int64_t gone)
{
    const struct ring *ring = planner->ring;
    int64_t stamp = timing_last_in_resolvers(key, gone);

    for (size_t i = 0; i < ring->policies.count; i++) {
        struct lock_domain *policy = ring->policies.items[i].locked;

        if ((key->revoked || (key->activated && ring->policies.items[i].is_wanted)) &&
            policy->stamp < stamp)
            stamp_raise(planner->arena, policy, stamp);
    }
}

bool planner_has_come(const struct planner *planner, int64_t time)
{
    return time && planner->now - planner->uncertainty >= time;
}

void planner_watch(const struct planner *planner, int64_t *since, bool is_well, bool is_amiss)
{
    if (is_amiss)
        *since = 0;
    else if (is_well && !*since)
        *since = planner->now;
}
