/* DomainAuth's rules for publishers. */
#pragma once

#include "lint/family.h"

extern const struct family_rules domainauth_rules;

/* Reports records of either dialect that are served, but should not be. */
void check_domainauth_domain(struct check *check);
