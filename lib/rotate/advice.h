/* What an operator is to do next about a ring, and why. */
#pragma once

#include "rotate/facts.h"

enum action {
    ACTION_NONE,
    ACTION_WAIT,
    ACTION_STEP,  /* a wait is over, or a stamp may go */
    ACTION_START, /* a successor is due */
    ACTION_RESIGN,
    ACTION_PUBLISH,
    ACTION_EXPORT, /* the TLS servers need other keys */
    ACTION_MEND,   /* only a person can help */
};

extern const char *const action_names[];

struct advice {
    enum action action; /* the most pressing */
    bool publish, resign, export;
    bool is_stale;        /* nothing may be published or signed from this lock */
    bool bars_publishing; /* what the lock wants in the zone would break clients */
    int64_t until;        /* the end of the wait, or 0 */
    int64_t since;        /* when the action fell due, or 0 where that is not known */
    const char *phase, *reason;
    const char *caveat;  /* what to weigh before a deployment; or NULL */
    const char *command; /* NULL where there is nothing to do */
};

struct advice advice_for(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now);
/* Folds a ring's advice into that for a whole site, which begins as zero. */
void advice_combine(struct advice *all, const struct advice *more);
/* Whether something other than waiting is. */
bool advice_is_due(const struct advice *advice);
