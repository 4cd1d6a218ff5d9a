/* What an operator is to do next about a ring, and why. */
#pragma once

#include "rotate/planner.h"

enum action {
    ACTION_NONE,
    ACTION_WAIT,
    ACTION_STEP,  /* a wait is over, or a stamp may go */
    ACTION_START, /* a successor is due */
    ACTION_RESIGN,
    ACTION_PUBLISH,
};

extern const char *const action_names[];

struct advice {
    enum action action; /* the most pressing */
    bool publish, resign;
    int64_t until; /* the end of the wait, or 0 */
    int64_t since; /* when the action fell due, or 0 where that is not known */
    const char *phase, *reason;
    const char *command; /* NULL where there is nothing to do */
};

struct advice advice_for(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now);
/* Whether something other than waiting is. */
bool advice_is_due(const struct advice *advice);

struct milestone {
    int64_t time;
    const char *text;
};

struct timeline {
    struct milestone *items;
    size_t count, capacity;
};

/* In order of time: what happened to the keys that still matter, and what is known to come. */
struct timeline advice_timeline(struct arena *arena, const struct ring *ring, int64_t now);
/* Whether a client may yet accept it, or it has yet to be seen gone. */
bool advice_key_matters(const struct ring *ring, const struct lock_key *key, int64_t now);
