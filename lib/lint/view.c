#include "lint/view.h"

#include "base/text.h"
#include "dns/suffix.h"
#include "lint/findings.h"
#include "lint/rules/servers.h"

#include <string.h>

static const struct observation *single_reply(struct check *check, struct reply reply)
{
    struct observation *observation = arena_new(check->arena, struct observation);

    vec_add(check->arena, &observation->replies, reply);
    return observation;
}

void view_turn_to(struct check *check, const char *name)
{
    /* Nothing is within it, so that all is left to other zones. */
    static const struct zone nowhere = {.apex = "\\000.invalid."};
    const struct lint_zones *hosted = &check->request->hosted;

    if (check->request->source == LINT_HOSTED &&
        !(check->zone = hosted->to_check(hosted->context, name)))
        check->zone = &nowhere;
}

static const struct zone *zone_to_ask(const struct check *check, const char *name, uint16_t type)
{
    const struct lint_zones *hosted = &check->request->hosted;

    if (check->request->source == LINT_HOSTED)
        return check->zone->has_soa ? hosted->to_ask(hosted->context, name, type) : NULL;
    return name_is_within(name, check->zone->apex) ? check->zone : NULL;
}

static const struct observation *ask_zone(struct check *check, const char *name, uint16_t type,
                                          enum asking asking)
{
    const struct zone *zone = zone_to_ask(check, name, type);

    if (!zone)
        return NULL;

    struct answer answer = zone_answer(check->arena, zone, name, type);
    bool is_guess = answer_is_negative(&answer) || answer.from_wildcard;

    if (answer.kind == ANSWER_FAILED)
        return NULL;
    /* A fragment must hold the wanted records, but other names may be elsewhere in its zone. */
    if (answer.kind == ANSWER_REFERRAL || (!zone->has_soa && is_guess && asking != ASK_OURS))
        return NULL;
    return single_reply(check, (struct reply){.answer = answer});
}

static const struct observation *ask_resolver(struct check *check, const char *name, uint16_t type)
{
    const struct query *query = survey_ask_resolver(check->survey, name, type);
    struct reply reply = {.query = query};

    if (query && query->outcome == OUTCOME_ANSWERED)
        reply.answer = answer_of(check->arena, &query->message, name, type);
    if (reply.answer.kind == ANSWER_REFERRAL)
        reply.answer.kind = ANSWER_FAILED;
    return query ? single_reply(check, reply) : NULL;
}

static const struct observation *ask_live(struct check *check, const char *name, uint16_t type,
                                          enum asking asking)
{
    const char *domain = check->domain->name;

    if (name_is_within(name, domain))
        return authority_observe(check->survey, domain, name, type);
    if (asking != ASK_NEEDED || name_is_within(name, suffix_registered_domain(domain)))
        return authority_observe(check->survey, suffix_registered_domain(name), name, type);
    return ask_resolver(check, name, type);
}

/* NULL where it cannot be known, or is not known yet. */
static const struct observation *ask(struct check *check, const char *name, uint16_t type,
                                     enum asking asking)
{
    if (check->zone)
        return ask_zone(check, name, type, asking);
    if (check->request->source == LINT_RESOLVER)
        return ask_resolver(check, name, type);
    return ask_live(check, name, type, asking);
}

/* Where servers differ over an alias, the chain ends here, so that the difference is seen. */
static bool all_follow(const struct observation *observation, const char *target)
{
    for (size_t i = 0; i < observation->replies.count; i++) {
        const struct answer *answer = &observation->replies.items[i].answer;

        if (answer->kind != ANSWER_FAILED &&
            (answer->kind != ANSWER_ALIAS || strcmp(answer->target, target) != 0))
            return false;
    }
    return true;
}

static void report_failure(struct check *check, const struct observation *observation,
                           const char *name, uint16_t type)
{
    const struct reply *reply = observation->replies.count ? &observation->replies.items[0] : NULL;

    /* A zone with no server at all has been reported as such. */
    if (!reply || !reply->query)
        return;

    const char *source = reply->server
                             ? name_server_text(check->arena, reply->server)
                             : arena_printf(check->arena, "the resolver %s",
                                            address_text(check->arena, &reply->query->server));
    struct finding *finding = report(
        check, RULE_LOOKUP_FAILED, NULL, "check that server and the way to it, then run again",
        "%s %s could not be looked up: %s %s", check_name(check, name),
        type_name(check->arena, type), source, query_failure(check->arena, reply->query));

    finding->server = address_host(check->arena, &reply->query->server);
    finding->cause = observation->zone                           ? observation->zone->apex
                     : reply->query->outcome == OUTCOME_ANSWERED ? arena_strdup(check->arena, name)
                                                                 : "resolver";
}

struct served view_get(struct check *check, const char *name, uint16_t type, enum asking asking)
{
    struct served served = {0};
    struct strings visited = {0};

    while ((served.last = ask(check, name, type, asking))) {
        const struct reply *reply = observation_first(served.last);

        if (served.last->zone && asking != ASK_IN_CASE)
            check_servers(check, served.last);
        if (!reply && asking != ASK_IN_CASE)
            report_failure(check, served.last, name, type);
        if (!reply)
            break;
        vec_add(check->arena, &served.steps, served.last);
        vec_add(check->arena, &visited, name);
        served.answer = reply->answer;
        served.server = reply->server;
        name = reply->answer.target;

        bool follows = reply->answer.kind == ANSWER_ALIAS && all_follow(served.last, name);

        served.loops = follows && (strings_contain(&visited, name) || visited.count > MAX_ALIASES);
        served.known = !follows || served.loops;
        if (served.known)
            break;
    }
    return served;
}

struct answer view_peek(struct check *check, const char *name, uint16_t type)
{
    const struct observation *observation = name ? ask(check, name, type, ASK_IN_CASE) : NULL;
    const struct reply *reply = observation ? observation_first(observation) : NULL;

    return reply ? reply->answer : (struct answer){0};
}

const char *view_apex(struct check *check, const struct served *served)
{
    const struct observation *first = served->steps.items[0];
    const char *shown = observation_first(first)->answer.zone;

    if (first->zone)
        return first->zone->apex;
    if (check->zone)
        return check->zone->has_soa ? check->zone->apex : check->domain->name;
    /* Unsigned data does not show its zone, and the domain may be only a name in one. */
    if (!shown)
        shown = view_peek(check, check->domain->name, TYPE_SOA).zone;
    return shown ? shown : check->domain->name;
}

bool view_is_wildcard(struct check *check, const struct answer *answer, uint16_t type)
{
    if (!answer->records.count || text_starts_with(answer->name, "*.") ||
        name_is_root(answer->name) || answer->records.items[0].type == TYPE_DNAME)
        return false;
    if (check->zone || answer->signatures.count)
        return answer->from_wildcard;

    /* Without a signature to show it, a wildcard gives itself away by answering for a sibling. */
    struct answer sibling =
        view_peek(check, name_join(check->arena, "*", name_parent(answer->name)), type);

    return sibling.kind == answer->kind && records_same_data(&sibling.records, &answer->records);
}

struct answer view_from_wildcard(struct check *check, const char *host, uint16_t type)
{
    struct answer answer = view_peek(check, name_wildcard_probe(check->arena, host), type);

    return answer.records.count && answer.kind != ANSWER_REFERRAL &&
                   answer.records.items[0].type != TYPE_DNAME
               ? answer
               : (struct answer){0};
}

struct host_addresses view_addresses(struct check *check, const char *host)
{
    struct served v4 = view_get(check, host, TYPE_A, ASK_NEEDED);
    struct served v6 = view_get(check, host, TYPE_AAAA, ASK_NEEDED);
    struct host_addresses addresses = {.known = v4.known && v6.known};

    if (v4.known && v4.answer.kind == ANSWER_DATA)
        addresses.v4 = v4.answer.records;
    if (v6.known && v6.answer.kind == ANSWER_DATA)
        addresses.v6 = v6.answer.records;
    addresses.exists = addresses.v4.count || addresses.v6.count;
    return addresses;
}

bool view_lacks_addresses(struct check *check, const char *host)
{
    struct host_addresses addresses = view_addresses(check, host);

    return addresses.known && !addresses.exists;
}
