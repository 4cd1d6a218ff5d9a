/* DIVE's rules for publishers. */
#pragma once

#include "lint/family.h"

extern const struct family_rules dive_policy_rules, dive_key_rules;

/* Reports keys and policies that are served, but should not be. */
void check_dive_domain(struct check *check);
