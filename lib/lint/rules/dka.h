/* DKA's rules for publishers. */
#pragma once

#include "lint/family.h"

extern const struct family_rules dka_rules;

/* Reports a designation that is served, but should not be. */
void check_dka_domain(struct check *check);
