/* Spans of time, with both ends included, and sets of them. */
#pragma once

#include "base/memory.h"

struct period {
    int64_t start, end;
};

/* In order, and apart from each other. Zero is "never". */
struct periods {
    struct period *items;
    size_t count, capacity;
};

/* Empty where it ends before it starts. */
struct periods periods_of(struct arena *arena, struct period period);
struct periods periods_union(struct arena *arena, struct periods a, struct periods b);
struct periods periods_overlap(struct arena *arena, struct periods a, struct periods b);
struct periods periods_within(struct arena *arena, struct periods periods, struct period bounds);

/* "from TIME until TIME", or "at TIME". */
const char *period_text(struct arena *arena, struct period period);
const char *periods_text(struct arena *arena, struct periods periods);
