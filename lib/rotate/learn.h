/* What is served outranks what the lock remembers. */
#pragma once

#include "rotate/facts.h"
#include "rotate/planner.h"

/*
 * Brings the lock in line with the facts. A look at some of the servers can undo a wait, or bring a
 * key back; only a look at all of them starts a wait.
 */
void planner_learn(struct planner *planner, const struct facts *facts);
