/* The ways to an answer: each resolver as it is, and through a relay. For failover.c. */
#pragma once

#include "base/map.h"
#include "query/config.h"

/* A context checks signatures on one thread, so many domains are shared out among several. */
#define WAYS_MAX_LANES 4

struct way {
    const struct address *resolver;
    bool is_relayed;
    struct relay *relay;
    struct ub_ctx *lanes[WAYS_MAX_LANES]; /* each once it is needed */
};

struct ways {
    struct arena *arena;
    const struct dns_config *config;
    struct way *items; /* the plain ones in the resolvers' order, and then the relayed */
    size_t count;
    VEC(struct ub_ctx *) contexts;
    size_t lane_count, domains_in_lane[WAYS_MAX_LANES];
    struct map lane_by_domain;
};

void ways_init(struct ways *ways, struct arena *arena, const struct dns_config *config);
void ways_release(struct ways *ways);
/* A registered domain keeps to one lane, so that its keys are fetched and validated once. */
size_t ways_lane_of(struct ways *ways, const char *name);
/* NULL on error. */
struct ub_ctx *ways_context(struct ways *ways, struct way *way, size_t lane, struct error *err);
