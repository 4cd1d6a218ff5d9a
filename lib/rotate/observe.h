/* Gathers the planner's facts from the authoritative servers and the probe URLs. */
#pragma once

#include "http/client.h"
#include "query/config.h"
#include "rotate/planner.h"

/* Fills in an entry of `facts` for each ring. The resolver only helps to find the servers. */
bool observe_dns(struct arena *arena, const struct dns_config *config, const struct rings *rings,
                 struct facts *facts, struct error *err);

/* Whether the ring waits for a deployment that its probes could show. */
bool observe_needs_probes(const struct ring *ring);
/* A signature counts only if it verifies for the body that came with it. */
void observe_probes(struct arena *arena, struct http_client *http, const struct ring *ring,
                    int64_t now, struct facts *facts);
