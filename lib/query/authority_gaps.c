/* The servers of a zone that could not be asked, in words. */
#include "query/authority.h"

#include "dns/name.h"

#include <string.h>

bool query_lacks_ipv6_route(const struct query *query)
{
    return query->outcome == OUTCOME_NO_ROUTE && address_is_v6(&query->server);
}

static bool is_excused(const struct authority *zone, const struct name_server *server)
{
    if (!query_lacks_ipv6_route(server->probe))
        return false;
    for (size_t i = 0; i < zone->servers.count; i++)
        if (zone->servers.items[i].serves && strcmp(zone->servers.items[i].name, server->name) == 0)
            return true;
    return false;
}

static void add_host_gaps(struct arena *arena, struct gaps *gaps, const struct strings *hosts,
                          const char *reason)
{
    for (size_t i = 0; i < hosts->count; i++)
        vec_add(
            arena, gaps,
            (struct gap){arena_printf(arena, "%s %s", name_bare(arena, hosts->items[i]), reason),
                         hosts->items[i]});
}

struct gaps authority_gaps(struct arena *arena, const struct authority *zone)
{
    struct gaps gaps = {0};

    if (zone->failure)
        vec_add(arena, &gaps, (struct gap){arena_strdup(arena, zone->failure)});
    for (size_t i = 0; i < zone->servers.count; i++) {
        const struct name_server *server = &zone->servers.items[i];

        if (!server->serves)
            vec_add(arena, &gaps,
                    (struct gap){arena_printf(arena, "%s %s", name_server_text(arena, server),
                                              query_failure(arena, server->probe)),
                                 server->name, server, is_excused(zone, server)});
    }
    for (size_t i = 0; i < zone->barred.count; i++)
        vec_add(arena, &gaps,
                (struct gap){arena_printf(arena, "%s is not at a public address",
                                          name_server_text(arena, &zone->barred.items[i])),
                             zone->barred.items[i].name});
    add_host_gaps(arena, &gaps, &zone->without_address, "has no address");
    add_host_gaps(arena, &gaps, &zone->unresolved, "could not be resolved");
    if (zone->is_cut_short)
        vec_add(arena, &gaps,
                (struct gap){arena_printf(arena, "the servers after the first %d were not asked",
                                          AUTHORITY_MAX_SERVERS)});
    if (!gaps.count && !zone->servers.count)
        vec_add(arena, &gaps, (struct gap){"no server of the zone was found"});
    return gaps;
}

const char *name_server_text(struct arena *arena, const struct name_server *server)
{
    return arena_printf(arena, "%s (%s)", name_bare(arena, server->name),
                        address_host(arena, &server->address));
}
