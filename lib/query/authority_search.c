#include "query/authority_search.h"

#include "dns/name.h"

#include <string.h>

/* Servers of the parent zone that are tried for the delegation. */
#define PARENT_TRIES 3

/* One attempt at describing a zone, which counts only if it met no open question. */
struct search {
    struct survey *survey;
    struct arena *arena;
    struct authority zone;
    struct records glue;
    struct strings partly_resolved; /* hosts with an address, and a lookup that failed */
};

static void add_names(struct search *search, struct strings *names, const struct records *ns)
{
    struct arena *arena = search->arena;

    for (size_t i = 0; i < ns->count; i++) {
        const char *name = record_target(arena, &ns->items[i]);

        if (!name || strings_contain(names, name))
            continue;
        if (names->count < AUTHORITY_MAX_SERVERS)
            vec_add(arena, names, name);
        else
            search->zone.is_cut_short = true;
    }
    strings_sort(names);
}

/* The name servers that the resolver knows. False while that is open. */
static bool resolver_ns(struct search *search, const char *apex, struct strings *names)
{
    const struct query *query = survey_ask_resolver(search->survey, apex, TYPE_NS);

    if (query && query->outcome == OUTCOME_ANSWERED) {
        struct records ns = records_select(search->arena, &query->message.answer, apex, TYPE_NS);

        add_names(search, names, &ns);
    }
    return query;
}

/* A resolver also stays silent for long when it is the zone's servers that are down. */
static bool resolver_is_alive(struct search *search)
{
    const struct query *query = survey_ask_resolver(search->survey, ".", TYPE_NS);

    return query && query->outcome == OUTCOME_ANSWERED;
}

/* By the resolver. Past an alias or a zone that is down, the zone above is the place to start. */
static const char *enclosing_apex(struct search *search, const char *name)
{
    bool is_alive = resolver_is_alive(search);
    for (; name; name = name_parent(name)) {
        const struct query *query = survey_ask_resolver(search->survey, name, TYPE_NS);

        if (!query)
            return NULL;

        struct answer answer = answer_of(search->arena, &query->message, name, TYPE_NS);
        bool replied = query->outcome == OUTCOME_ANSWERED;

        if (replied && answer.kind == ANSWER_DATA)
            return name;
        if (replied && answer_is_negative(&answer) && answer.zone)
            return answer.zone;
        search->zone.failure = arena_printf(search->arena, "the resolver %s %s",
                                            address_text(search->arena, &query->server),
                                            query_failure(search->arena, query));
        if (replied ? query->message.rcode == RCODE_REFUSED : !is_alive)
            break;
    }
    return NULL;
}

static void add_addresses(struct search *search, const struct records *records,
                          struct addresses *addresses)
{
    struct address address;

    for (size_t i = 0; i < records->count; i++)
        if (address_from_rdata(records->items[i].rdata, search->survey->config->auth_port,
                               &address))
            vec_add(search->arena, addresses, address);
}

/* A denial of AAAA carries an NSEC record, from which a resolver may deny its neighbours. */
static bool spares_resolver(const struct search *search, const char *host)
{
    return search->survey->cautious && name_is_within(host, search->zone.apex);
}

/* False where no server of the zone has the last word on it. An open question counts as one. */
static bool ask_own_servers(struct search *search, const char *host, uint16_t type,
                            struct addresses *addresses)
{
    for (size_t i = 0; i < search->zone.servers.count; i++) {
        const struct name_server *server = &search->zone.servers.items[i];

        if (!server->serves)
            continue;

        const struct query *query = survey_ask(search->survey, &server->address, host, type);

        if (!query)
            return true;
        if (query->outcome != OUTCOME_ANSWERED)
            continue;

        struct answer answer = answer_of(search->arena, &query->message, host, type);

        if (answer.kind == ANSWER_ALIAS || answer.kind == ANSWER_REFERRAL)
            break;
        if (!query->message.authoritative || answer.kind == ANSWER_FAILED)
            continue;
        if (answer.kind == ANSWER_DATA)
            add_addresses(search, &answer.records, addresses);
        return true;
    }
    return false;
}

/* From the glue and from the zone, since a client may use either. False if a lookup failed. */
static bool find_addresses(struct search *search, const char *host, struct addresses *addresses)
{
    static const uint16_t types[] = {TYPE_A, TYPE_AAAA};
    size_t open_before = search->survey->unanswered;
    bool complete = true;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        struct records glue = records_select(search->arena, &search->glue, host, types[i]);

        add_addresses(search, &glue, addresses);
    }
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (spares_resolver(search, host) &&
            (ask_own_servers(search, host, types[i], addresses) || addresses->count ||
             search->survey->unanswered != open_before))
            continue;

        const struct query *query = survey_ask_resolver(search->survey, host, types[i]);
        struct answer answer = {0};

        if (query && query->outcome == OUTCOME_ANSWERED)
            answer = answer_at_end(search->arena, &query->message, host, types[i]);
        if (answer.kind == ANSWER_DATA)
            add_addresses(search, &answer.records, addresses);
        complete = complete && answer.kind != ANSWER_FAILED;
    }
    return complete;
}

/* A parent that also serves the child answers with the child's set, which then stands for both. */
static bool take_delegation(struct search *search, const struct message *message)
{
    const char *apex = search->zone.apex;
    struct records ns = records_select(search->arena, &message->authority, apex, TYPE_NS);

    search->zone.has_referral = ns.count && !message->authoritative;
    search->zone.parent_ds = records_select(search->arena, &message->authority, apex, TYPE_DS);
    if (!ns.count && message->authoritative)
        ns = records_select(search->arena, &message->answer, apex, TYPE_NS);
    add_names(search, &search->zone.parent_ns, &ns);
    search->glue = message->additional;
    return ns.count;
}

static bool may_ask(const struct search *search, const struct address *address)
{
    return !search->survey->config->public_only || address_is_public(address);
}

static void ask_parent(struct search *search)
{
    const char *above = name_parent(search->zone.apex);
    const char *parent = above ? enclosing_apex(search, above) : NULL;
    size_t open_before = search->survey->unanswered;
    struct strings names = {0};

    if (!parent || !resolver_ns(search, parent, &names))
        return;
    for (size_t i = 0; i < names.count && i < PARENT_TRIES; i++) {
        struct addresses addresses = {0};

        find_addresses(search, names.items[i], &addresses);
        for (size_t j = 0; j < addresses.count && search->survey->unanswered == open_before; j++) {
            if (!may_ask(search, &addresses.items[j]))
                continue;

            const struct query *query =
                survey_ask(search->survey, &addresses.items[j], search->zone.apex, TYPE_NS);

            if (query && query->outcome == OUTCOME_ANSWERED &&
                take_delegation(search, &query->message))
                return;
        }
        if (search->survey->unanswered != open_before)
            return;
    }
}

static void add_server(struct search *search, const char *name, const struct address *address)
{
    struct authority *zone = &search->zone;
    struct name_server server = {.name = name, .address = *address};

    for (size_t i = 0; i < zone->servers.count; i++)
        if (address_compare(&zone->servers.items[i].address, address) == 0)
            return;
    for (size_t i = 0; i < zone->barred.count; i++)
        if (address_compare(&zone->barred.items[i].address, address) == 0)
            return;
    if (zone->servers.count + zone->barred.count == AUTHORITY_MAX_SERVERS) {
        zone->is_cut_short = true;
        return;
    }
    if (!may_ask(search, address)) {
        vec_add(search->arena, &zone->barred, server);
        return;
    }
    server.probe = survey_ask(search->survey, address, zone->apex, TYPE_NS);
    if (server.probe && server.probe->outcome == OUTCOME_ANSWERED &&
        server.probe->message.authoritative) {
        struct records ns =
            records_select(search->arena, &server.probe->message.answer, zone->apex, TYPE_NS);

        server.serves = ns.count;
        add_names(search, &zone->child_ns, &ns);
    }
    vec_add(search->arena, &zone->servers, server);
}

static void add_host(struct search *search, struct strings *done, const char *host)
{
    struct addresses addresses = {0};

    if (strings_contain(done, host))
        return;
    vec_add(search->arena, done, host);
    if (!find_addresses(search, host, &addresses))
        strings_add_once(search->arena,
                         addresses.count ? &search->partly_resolved : &search->zone.unresolved,
                         host);
    else if (!addresses.count)
        vec_add(search->arena, &search->zone.without_address, host);
    for (size_t i = 0; i < addresses.count; i++)
        add_server(search, host, &addresses.items[i]);
}

/* Finds servers that can be asked, in the resolver's place, for the addresses of all. */
static void add_first_servers(struct search *search, const struct strings *hosts)
{
    for (size_t i = 0; i < hosts->count; i++) {
        struct addresses addresses = {0};

        find_addresses(search, hosts->items[i], &addresses);
        for (size_t j = 0; j < addresses.count; j++)
            add_server(search, hosts->items[i], &addresses.items[j]);
    }
}

/* The lookup that failed may hide an address. With no server up, that is the lesser news. */
static void complete_host(struct search *search, const char *host)
{
    struct addresses addresses = {0};

    if (!search->zone.child_ns.count)
        return;
    if (!name_is_within(host, search->zone.apex) ||
        !ask_own_servers(search, host, TYPE_A, &addresses) ||
        !ask_own_servers(search, host, TYPE_AAAA, &addresses))
        vec_add(search->arena, &search->zone.unresolved, host);
    for (size_t i = 0; i < addresses.count; i++)
        add_server(search, host, &addresses.items[i]);
}

static int compare_servers(const void *left, const void *right)
{
    const struct name_server *a = left, *b = right;
    int order = strcmp(a->name, b->name);

    return order ? order : address_compare(&a->address, &b->address);
}

static void describe(struct search *search, const struct message *referral)
{
    struct authority *zone = &search->zone;
    size_t open_before = search->survey->unanswered;
    struct strings first = {0}, done = {0};

    if (!referral || !take_delegation(search, referral))
        ask_parent(search);
    if (search->survey->unanswered != open_before)
        return;
    /* The resolver's copy may be old, so it serves only where the parent's is not known. */
    first = zone->parent_ns;
    if (!first.count)
        resolver_ns(search, zone->apex, &first);
    if (search->survey->cautious)
        add_first_servers(search, &first);
    for (size_t i = 0; i < first.count; i++)
        add_host(search, &done, first.items[i]);
    /* A server that only the child lists may list yet others. */
    for (size_t known = SIZE_MAX; known != done.count;) {
        known = done.count;
        for (size_t i = 0; i < zone->child_ns.count; i++)
            add_host(search, &done, zone->child_ns.items[i]);
    }
    for (size_t i = 0;
         search->survey->unanswered == open_before && i < search->partly_resolved.count; i++)
        complete_host(search, search->partly_resolved.items[i]);
    vec_sort(&zone->servers, compare_servers);
}

const struct authority *authority_search(struct survey *survey, const char *name, bool is_apex,
                                         const struct message *referral)
{
    const char *kind = is_apex ? "zone" : "zone around";
    struct authority *known = survey_recall(survey, kind, name, 0);
    size_t open_before = survey->unanswered;
    struct arena scratch = {0};
    struct search search = {.survey = survey, .arena = &scratch};

    if (known)
        return known;
    search.zone.apex = arena_strdup(&scratch, name);

    const char *apex = is_apex ? search.zone.apex : enclosing_apex(&search, search.zone.apex);

    if (apex && !is_apex) {
        const struct authority *zone = authority_search(survey, apex, true, NULL);

        if (zone)
            search.zone = *zone;
    } else if (apex) {
        describe(&search, referral);
        search.zone.failure = NULL;
    }
    if (survey->unanswered != open_before) {
        arena_release(&scratch);
        return NULL;
    }
    arena_absorb(&survey->arena, &scratch);
    known = arena_new(&survey->arena, struct authority);
    *known = search.zone;
    survey_remember(survey, kind, name, 0, known);
    return known;
}
