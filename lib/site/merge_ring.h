/* Keys that were merged one by one may not make a sound ring. For merge.c. */
#pragma once

#include "base/strings.h"
#include "site/lock.h"

struct merging {
    struct lock *merged;
    const struct lock *base; /* or NULL */
    const struct lock *sides[2];
    struct strings *notes;
};

/* Leaves the ring of this merged key with at most one active key and one successor. */
void merge_settle_ring(const struct merging *merging, const struct lock_key *member);
