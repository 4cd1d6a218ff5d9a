/* What the DNSSEC signatures on one server's answer show. */
#pragma once

#include "query/authority.h"
#include "rotate/facts.h"

/* Gives the sighting a flaw unless the answer validates, by zone keys that lead to the anchor. */
void validity_check(struct arena *arena, struct survey *survey, const struct authority *zone,
                    const struct reply *reply, int64_t now, struct sighting *sighting);
/* No signature is made before it begins, so the present is no earlier than that. */
struct time_bounds validity_time_of(struct arena *arena, const struct reply *reply);
