/* Validation of what a zone's own servers say, past whatever the resolver has cached or spoilt. */
#pragma once

#include "query/survey.h"

/*
 * Asks the servers of each zone that the answer passes through, and those of its parent; `domain`
 * is as for authority_observe(). It fails where one has no server to ask, and always under
 * `public_only`. NULL means "not yet".
 */
const struct lookup *direct_validate(struct survey *survey, const char *domain, const char *name,
                                     uint16_t type);
