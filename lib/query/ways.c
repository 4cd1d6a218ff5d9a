#include "query/ways.h"

#include "dns/suffix.h"
#include "query/context.h"
#include "query/relay.h"

#include <unbound.h>

/* A lane must be set up and validate the zones above for itself, which a few do not repay. */
#define DOMAINS_FOR_A_LANE 8

void ways_init(struct ways *ways, struct arena *arena, const struct dns_config *config)
{
    size_t resolvers = config->resolvers.count;

    *ways = (struct ways){arena, config, arena_alloc(arena, 2 * resolvers, sizeof(struct way)),
                          2 * resolvers, .lane_count = 1};
    for (size_t i = 0; i < ways->count; i++)
        ways->items[i] = (struct way){&config->resolvers.items[i % resolvers], i >= resolvers};
}

void ways_release(struct ways *ways)
{
    for (size_t i = 0; i < ways->contexts.count; i++)
        ub_ctx_delete(ways->contexts.items[i]);
    for (size_t i = 0; i < ways->count; i++)
        relay_free(ways->items[i].relay);
}

static size_t *lane_for_new_domain(struct ways *ways)
{
    size_t *emptiest = &ways->domains_in_lane[0];

    for (size_t i = 1; i < ways->lane_count; i++)
        if (ways->domains_in_lane[i] < *emptiest)
            emptiest = &ways->domains_in_lane[i];
    if (*emptiest < DOMAINS_FOR_A_LANE || ways->lane_count >= WAYS_MAX_LANES ||
        ways->lane_count >= ways->config->jobs)
        return emptiest;
    return &ways->domains_in_lane[ways->lane_count++];
}

size_t ways_lane_of(struct ways *ways, const char *name)
{
    const char *domain = suffix_registered_domain(name);
    size_t *lane = map_get(&ways->lane_by_domain, domain);

    if (!lane) {
        lane = lane_for_new_domain(ways);
        ++*lane;
        map_put(ways->arena, &ways->lane_by_domain, domain, lane);
    }
    return (size_t)(lane - ways->domains_in_lane);
}

struct ub_ctx *ways_context(struct ways *ways, struct way *way, size_t lane, struct error *err)
{
    if (way->lanes[lane])
        return way->lanes[lane];
    if (way->is_relayed && !way->relay &&
        !(way->relay = relay_new(way->resolver, ways->config->timeout, err)))
        return NULL;
    way->lanes[lane] =
        context_new(ways->config, way->relay ? relay_address(way->relay) : way->resolver, err);
    if (!way->lanes[lane])
        return lane ? way->lanes[0] : NULL;
    vec_add(ways->arena, &ways->contexts, way->lanes[lane]);
    return way->lanes[lane];
}
