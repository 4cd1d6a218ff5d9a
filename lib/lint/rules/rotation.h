/* A rollover that is under way is not drift, and one that is stuck is a finding. */
#pragma once

#include "lint/compare.h"
#include "rotate/advice.h"

/* Whether a difference is only a rollover's change on its way. A key may be NULL. */
bool rotation_excuses_missing(struct check *check, const struct lock_key *key);
bool rotation_excuses_surplus(struct check *check, const struct lock_key *key);
bool rotation_excuses_stamp(struct check *check, const struct comparison *comparison);

/* Those of the domain's entries, and those that have lost theirs. Each has only its own policy. */
struct rings rotation_rings(struct check *check);
/* By the lock alone, and without regard to stamps. */
struct advice rotation_advice(struct check *check, struct ring ring);

/* Reports the domain's rollovers that need attention. */
void check_rotation_domain(struct check *check);
