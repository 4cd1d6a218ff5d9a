/* Whether a resolver leaves DNSSEC records out, judged by a zone that is known to be signed. */
#pragma once

#include "query/config.h"
#include "query/exchange.h"

/* No zone has it, so that the answer is a denial, which needs more records than any other. */
#define STRIPPING_TEST_TYPE FIRST_PRIVATE_TYPE

/* `query` asked the resolver for that type at a trust anchor. Without an answer, nothing shows. */
bool stripping_shows(const struct query *query);
