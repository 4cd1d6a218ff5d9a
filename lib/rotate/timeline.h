/* What happened to a ring's keys that still matter, and what is known to come. */
#pragma once

#include "rotate/ring.h"

struct milestone {
    int64_t time;
    const char *text;
};

struct timeline {
    struct milestone *items; /* in order of time */
    size_t count, capacity;
};

struct timeline timeline_of(struct arena *arena, const struct ring *ring, int64_t now);
