/*
 * What a record makes its clients require of signatures. They go on requiring it for as long as
 * they cache the record, so signatures must meet the old demands and the new for a while.
 */
#pragma once

#include "dive/record.h"

/* A set of demands has a bit for each of these names, which NULL ends. */
extern const char *const dive_demand_names[];

/* Its draft, if it blocks anything. */
unsigned dive_policy_demands(const struct dive_policy *policy);
/* The hashes that it does not allow. */
unsigned dive_key_demands(const struct dive_key *key);

/* The name of a demanded draft that is not this one, or NULL. */
const char *dive_demands_other_draft(unsigned demands, enum dive_draft draft);
/* The set of hashes that they forbid. */
unsigned dive_demands_forbidden_hashes(unsigned demands);
