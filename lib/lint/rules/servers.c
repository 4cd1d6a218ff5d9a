#include "lint/rules/servers.h"

#include "lint/findings.h"

static struct finding *about_zone(struct check *check, struct finding *finding,
                                  const struct authority *zone, const char *cause)
{
    finding->name = arena_strdup(check->arena, zone->apex);
    finding->type = TYPE_NS;
    finding->server = NULL;
    finding->place = finding->site_place = check->domain->place;
    finding->cause = arena_strdup(check->arena, cause);
    return finding;
}

static void report_server(struct check *check, const struct authority *zone,
                          const struct name_server *server, const struct query *query)
{
    struct arena *arena = check->arena;
    const char *who = name_server_text(arena, server), *why = query_failure(arena, query);
    const char *address = address_host(arena, &server->address), *cause = address;
    struct finding *finding;

    if (query_lacks_ipv6_route(query)) {
        finding =
            report(check, RULE_SERVER_NO_ROUTE, NULL, "run lint where IPv6 works, to check them",
                   "this machine has no IPv6 route, so servers such as %s were not asked", who);
        cause = "IPv6";
    } else if (query->outcome == OUTCOME_ANSWERED && query->udp_was_silent && server->serves) {
        finding = report(check, RULE_SERVER_SILENT, NULL, "let UDP port 53 through to it",
                         "%s answers over TCP, but not over UDP", who);
    } else if (query->outcome == OUTCOME_ANSWERED) {
        finding =
            report(check, RULE_SERVER_LAME, NULL, "set the zone up there, or remove its NS record",
                   "%s is lame for %s: it %s", who, check_name(check, zone->apex), why);
        cause = arena_printf(arena, "%s %s", address, zone->apex);
    } else {
        finding = report(check, RULE_SERVER_SILENT, NULL,
                         "check the server and its firewall, or remove its NS record",
                         "%s %s, so what it serves was not checked", who, why);
    }
    about_zone(check, finding, zone, cause)->server = address;
}

static void report_unreachable(struct check *check, const struct authority *zone)
{
    struct strings reasons = {0};

    for (size_t i = 0; i < zone->servers.count; i++)
        vec_add(check->arena, &reasons,
                arena_printf(check->arena, "%s %s",
                             name_server_text(check->arena, &zone->servers.items[i]),
                             query_failure(check->arena, zone->servers.items[i].probe)));
    if (!reasons.count)
        vec_add(check->arena, &reasons, "no address of one could be found");

    struct finding *finding = report(
        check, RULE_LOOKUP_FAILED, NULL,
        "check the servers and the delegation; if a firewall lets only the resolver out, use "
        "--resolver-only",
        "no server of %s answers for it: %s", check_name(check, zone->apex),
        strings_join(check->arena, &reasons, "; "));

    about_zone(check, finding, zone, zone->apex);
    if (zone->servers.count)
        finding->server = address_host(check->arena, &zone->servers.items[0].address);
}

static void check_delegation(struct check *check, const struct authority *zone)
{
    const char *apex = check_name(check, zone->apex);
    struct arena *arena = check->arena;

    if (!zone->parent_ns.count && name_parent(zone->apex))
        about_zone(check,
                   report(check, RULE_DELEGATION_UNCHECKED, NULL,
                          "check the delegation where the parent's servers can be reached",
                          "no server of the zone above gave the delegation of %s", apex),
                   zone, zone->apex);
    else if (zone->parent_ns.count && !strings_same_set(&zone->parent_ns, &zone->child_ns))
        about_zone(check,
                   report(check, RULE_DELEGATION_MISMATCH, NULL,
                          "give the registrar and the zone the same NS records",
                          "the parent delegates %s to %s, but the zone lists %s", apex,
                          strings_join(arena, &zone->parent_ns, " "),
                          strings_join(arena, &zone->child_ns, " ")),
                   zone, zone->apex);
}

static void report_gap(struct check *check, const struct authority *zone, const struct gap *gap)
{
    const char *apex = check_name(check, zone->apex);

    if (gap->server)
        report_server(check, zone, gap->server, gap->server->probe);
    else if (gap->host)
        about_zone(check,
                   report(check, RULE_SERVER_NO_ADDRESS, NULL,
                          "give it an A or AAAA record, or remove its NS record",
                          "a server of %s was not asked: %s", apex, gap->text),
                   zone, gap->host);
    else
        about_zone(check,
                   report(check, RULE_SERVER_SILENT, NULL, "list fewer servers",
                          "not all of %s was checked: %s", apex, gap->text),
                   zone, zone->apex);
}

static void check_zone(struct check *check, const struct authority *zone)
{
    if (zone->failure) {
        about_zone(check,
                   report(check, RULE_LOOKUP_FAILED, NULL,
                          "check the network, or give another --resolver",
                          "the zone of %s could not be found: %s", check_name(check, zone->apex),
                          zone->failure),
                   zone, zone->failure);
        return;
    }
    if (!zone->child_ns.count) {
        report_unreachable(check, zone);
        return;
    }
    for (size_t i = 0; i < zone->servers.count; i++) {
        const struct name_server *server = &zone->servers.items[i];

        if (server->serves && server->probe->udp_was_silent)
            report_server(check, zone, server, server->probe);
    }

    struct gaps gaps = authority_gaps(check->arena, zone);

    for (size_t i = 0; i < gaps.count; i++)
        report_gap(check, zone, &gaps.items[i]);
    check_delegation(check, zone);
}

void check_servers(struct check *check, const struct observation *observation)
{
    if (map_mark(check->arena, &check->zones_checked, observation->zone->apex))
        check_zone(check, observation->zone);
    for (size_t i = 0; observation_first(observation) && i < observation->replies.count; i++) {
        const struct reply *reply = &observation->replies.items[i];

        if (reply->answer.kind == ANSWER_FAILED)
            report_server(check, observation->zone, reply->server, reply->query);
    }
}
