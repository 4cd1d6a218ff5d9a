/* Gathers the planner's facts from the authoritative servers. */
#pragma once

#include "query/config.h"
#include "rotate/facts.h"

/*
 * Fills in an entry of `facts` for each ring. The resolver only helps to find the servers and the
 * zones' keys, so it is given no cause to cache that a key is absent.
 */
bool observe_dns(struct arena *arena, const struct dns_config *config, const struct rings *rings,
                 int64_t now, struct facts *facts, struct error *err);
