/* Finds a zone's servers, from its parent, its own NS records and the resolver. */
#pragma once

#include "query/authority.h"

/*
 * For a known apex, or else for the zone around `name`. `referral` is the parent's, if one is at
 * hand. NULL means "not yet".
 */
const struct authority *authority_search(struct survey *survey, const char *name, bool is_apex,
                                         const struct message *referral);
