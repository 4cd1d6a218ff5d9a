/* The steps that need no order, only their time. */
#pragma once

#include "rotate/facts.h"
#include "rotate/planner.h"

/* For keys that are published first, and sign once they have spread. */
void advance_signing_keys(struct planner *planner, const struct facts *facts);
void advance_policies(struct planner *planner, const struct facts *facts);
/* Whether those wait to hear of a deployment. */
bool advance_awaits_word(const struct ring *ring, const struct facts *facts, int64_t now);

/* Makes the entries of long-retired keys brief, so that the lock stays small. */
void planner_abridge(const struct planner *planner, const struct facts *facts);

/* The key whose flaw holds the rollover up, or NULL. */
const struct lock_key *advance_held_up_by(const struct ring *ring, const struct facts *facts);
/* Whether a policy above, ours or not, covers the hosts once a withdrawn policy has gone. */
bool advance_has_heir(const struct ring *ring, const struct facts *facts);
/* Whether a withdrawal waits to be told that the heir's keys sign the hosts. */
bool advance_awaits_handover(const struct ring *ring, const struct facts *facts, int64_t now);
