/* A wait that is begun on a slow clock, or ended on a fast one, is no wait. */
#pragma once

#include "rotate/facts.h"

/* How far two clocks may differ and both count as right. */
#define CLOCK_TOLERANCE 300

/* The latest time at which the lock says that something happened. */
struct time_bounds clock_bounds_of(struct arena *arena, const struct lock *lock);
/* False, with STATUS_UNKNOWN, where a look from `began` until `ended` was outside the bounds. */
bool clock_check(struct arena *arena, struct time_bounds bounds, int64_t began, int64_t ended,
                 struct error *err);
/* For a lock that a fast clock wrote: whatever lies ahead happened now, and its wait begins anew.
 */
void clock_rewind(struct lock *lock, int64_t now);
