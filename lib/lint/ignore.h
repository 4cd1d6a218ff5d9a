/* The rules that a site file turns off. */
#pragma once

#include "lint/check.h"

/* Adds a problem for each entry of `lint: {ignore: ...}` that cannot be one. */
void lint_check_ignores(const struct site *site, struct problems *problems);
/* Whether the site, or the domain being checked, ignores the rule. */
bool check_ignores(const struct check *check, enum rule rule);
