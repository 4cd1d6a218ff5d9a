/* Would a signed build verify for clients, by what is served now? */
#pragma once

#include "lint/check.h"

/* The domain whose policy the build is for; NULL, with the error, where that is not clear. */
const struct site_domain *lint_signed_domain(const struct lint_request *request, struct error *err);
/* Reports what clients would refuse of the request's signatures. For that domain only. */
void check_signatures(struct check *check);
/* The files that have no digest, so that only their keys and hashes can be checked. */
size_t lint_count_unverified(const struct signatures *signatures);
