/* The ech parameter of the HTTPS records being checked, against the lock's keys. */
#pragma once

#include "lint/compare.h"

void check_ech_value(struct check *check, const struct record *served, struct bytes value);
/* Of a served record without a value, and the wanted one that it stands for. */
void check_ech_absence(struct check *check, const struct record *served,
                       const struct record *wanted);
/* Whether the records differ only by a key that is being replaced, and that the servers hold. */
bool ech_is_in_transit(struct check *check, const struct comparison *comparison);
/* What must be done before the set is published, or NULL. */
const char *ech_precaution(struct check *check);
