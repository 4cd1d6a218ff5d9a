/* Records that `publish` sent, and that have left the site file since. */
#pragma once

#include "lint/check.h"

/* Runs after the other rules, and reports only the RRsets that they have passed. */
void check_leftovers(struct check *check);
