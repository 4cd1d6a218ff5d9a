/* What happened to a ring's keys that still matter, and what is known to come. */
#pragma once

#include "rotate/ring.h"

struct milestone {
    int64_t time;
    const char *text;
};

struct timeline {
    struct arena *arena;
    struct milestone *items; /* in order of time */
    size_t count, capacity;
};

struct timeline timeline_of(struct arena *arena, const struct ring *ring, int64_t now);

/* Those with a time of 0 are left out. */
void timeline_add(struct timeline *timeline, const char *subject,
                  const struct milestone *milestones, size_t count);
/* For a key that is published first, and signs once it has spread. */
void timeline_add_signing_key(struct timeline *timeline, const struct ring *ring,
                              const struct lock_key *key, int64_t now);
