/* The rollover planner. It changes the lock in memory, and touches no file, network or clock. */
#pragma once

#include "rotate/ring.h"

/* A change of state, by its name in the audit log. */
struct event {
    const char *name;
    const struct lock_key *key;
};

struct planner {
    struct arena *arena;
    struct ring *ring;
    int64_t now;
    int64_t uncertainty; /* the facts may be that much older, so a wait ends that much later */
    VEC(struct event) events;
};

/* What learn.h, advance.h and moves.h are made of. */
void planner_announce(struct planner *planner, const char *event, const struct lock_key *key);
void planner_change(struct planner *planner, struct lock_key *key, enum key_state state,
                    const char *event);
/* Takes the key out of the zone, and stamps the policies. */
void planner_remove(struct planner *planner, struct lock_key *key, const char *event);
/* So that they purge a key that no server has after `gone`. */
void planner_raise_stamps(const struct planner *planner, const struct lock_key *key, int64_t gone);
/* False for a time of 0, which is not known yet. */
bool planner_has_come(const struct planner *planner, int64_t time);
/* A wait runs from the first look that found all well, and any that does not starts it anew. */
void planner_watch(const struct planner *planner, int64_t *since, bool is_well, bool is_amiss);
