/* Records that `publish` sent, and that have left the site file since. */
#pragma once

#include "lint/check.h"

bool leftover_is_listed(const struct check *check, const struct record *served);
struct finding *leftover_report(struct check *check, const struct record *served);
/* Runs after the other rules, and reports only the RRsets in which they have found no error. */
void check_leftovers(struct check *check);
