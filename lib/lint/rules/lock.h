/* The lock against what is served: is it current, and does it know enough to time a rollover? */
#pragma once

#include "lint/check.h"

void check_lock_domain(struct check *check);
/* Advice to publish is harmful while any finding says that the lock is behind. */
void lock_qualify_fixes(struct arena *arena, const struct findings *findings);
