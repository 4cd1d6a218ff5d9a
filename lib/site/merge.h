/* Two locks that have parted ways, as one: a revocation always wins, and the longest wait stands.
 */
#pragma once

#include "base/strings.h"
#include "site/lock.h"

/*
 * Fills `merged`, which is empty. `base` is their common ancestor, or NULL where that is not known;
 * then a wait that only one side has begun begins again. It fails, with STATUS_WANTING, only where
 * the two sides have different keys under one id. What the operator should know goes into `notes`.
 */
bool lock_merge(struct lock *merged, const struct lock *base, const struct lock *ours,
                const struct lock *theirs, struct strings *notes, struct error *err);
