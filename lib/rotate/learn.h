/* What is served outranks what the lock remembers. */
#pragma once

#include "rotate/facts.h"
#include "rotate/planner.h"

/* For keys that are published first, and sign once they have spread. */
void learn_signing_keys(struct planner *planner, const struct facts *facts);
void learn_policies(const struct planner *planner, const struct facts *facts);
