/* libunbound's verdicts, mended where they would blame a zone for a fault on this side. */
#include "query/validator.h"

#include "base/map.h"
#include "base/strings.h"
#include "dns/dnssec.h"
#include "dns/name.h"
#include "query/failover.h"
#include "query/stripping.h"

#include <string.h>

/* A lookup as libunbound gave it, and as it is passed on once that has been looked into. */
struct inquiry {
    struct validator *validator;
    struct lookup raw, settled;
    const struct resolver_result *by_resolver;
    bool is_auxiliary;
};

struct validator {
    struct arena *arena;
    const struct dns_config *config;
    struct failover *failover;
    VEC(struct inquiry *) unsettled;
    struct map auxiliary, tests;
};

static void take_raw(void *context, const struct lookup *lookup,
                     const struct resolver_result *by_resolver)
{
    struct inquiry *inquiry = context;

    inquiry->raw = *lookup;
    inquiry->by_resolver = by_resolver;
    if (lookup->verdict == VERDICT_SECURE)
        inquiry->settled = *lookup;
    else if (!inquiry->is_auxiliary)
        vec_add(inquiry->validator->arena, &inquiry->validator->unsettled, inquiry);
}

struct validator *validator_new(struct arena *arena, const struct dns_config *config,
                                struct error *err)
{
    struct validator *validator = arena_new(arena, struct validator);

    *validator = (struct validator){arena, config, failover_new(arena, config, take_raw, err)};
    return validator->failover ? validator : NULL;
}

void validator_free(struct validator *validator)
{
    if (validator)
        failover_free(validator->failover);
}

static struct inquiry *start(struct validator *validator, const char *name, uint16_t type,
                             bool is_auxiliary)
{
    struct inquiry *inquiry = arena_new(validator->arena, struct inquiry);

    *inquiry = (struct inquiry){validator, .settled = {arena_strdup(validator->arena, name), type},
                                .is_auxiliary = is_auxiliary};
    failover_start(validator->failover, inquiry->settled.name, type, inquiry);
    return inquiry;
}

struct lookup *validator_start(struct validator *validator, const char *name, uint16_t type)
{
    return &start(validator, name, type, false)->settled;
}

/* One that is needed to settle others. NULL while it is open. */
static const struct lookup *auxiliary(struct validator *validator, const char *name, uint16_t type)
{
    const char *key = arena_printf(validator->arena, "%u %s", type, name);
    struct inquiry *inquiry = map_get(&validator->auxiliary, key);

    if (!inquiry) {
        inquiry = start(validator, name, type, true);
        map_put(validator->arena, &validator->auxiliary, key, inquiry);
    }
    return inquiry->raw.verdict == VERDICT_PENDING ? NULL : &inquiry->raw;
}

/* The part of the name that has one label more than `above`. NULL once they are the same. */
static const char *next_below(const char *name, const char *above)
{
    while (name != above && name_parent(name) != above)
        name = name_parent(name);
    return name == above ? NULL : name;
}

static bool is_unsigned_cut(struct arena *arena, const struct lookup *ds)
{
    struct records proof = records_select(arena, &ds->message.authority, ds->name, TYPE_NSEC);

    return ds->answer.kind == ANSWER_NO_DATA && proof.count &&
           nsec_has_type(arena, proof.items, TYPE_NS);
}

/*
 * libunbound takes a zone whose algorithm it lacks for unsigned. Sets `*zone` to such a one on the
 * way down from the anchor to the name. False while that is open.
 */
static bool find_unvalidated_zone(struct validator *validator, const char *name, const char **zone)
{
    const char *level = anchors_above(&validator->config->anchors, name);
    struct records vouching =
        level ? records_select(validator->arena, &validator->config->anchors, level, TYPE_DS)
              : (struct records){0};

    if (level && !vouching.count)
        vouching =
            records_select(validator->arena, &validator->config->anchors, level, TYPE_DNSKEY);
    while (level) {
        const struct lookup *lookup;

        if (dnssec_names_algorithm(&vouching, DNSSEC_ED448)) {
            if (!(lookup = auxiliary(validator, level, TYPE_DNSKEY)))
                return false;
            *zone = lookup->verdict == VERDICT_INSECURE ? level : *zone;
        }
        if (*zone || !(level = next_below(name, level)))
            break;
        if (!(lookup = auxiliary(validator, level, TYPE_DS)))
            return false;
        if (lookup->verdict != VERDICT_SECURE || is_unsigned_cut(validator->arena, lookup))
            break;
        vouching = records_select(validator->arena, &lookup->message.answer, level, TYPE_DS);
    }
    return true;
}

static bool settle_insecure(struct inquiry *inquiry)
{
    struct validator *validator = inquiry->validator;
    const struct lookup *raw = &inquiry->raw;
    const char *name = raw->name, *zone = NULL;

    for (int step = 0; name && !zone && step <= MAX_ALIASES; step++) {
        struct answer answer = answer_of(validator->arena, &raw->message, name, raw->type);

        if (!find_unvalidated_zone(validator, name, &zone))
            return false;
        name = answer.kind == ANSWER_ALIAS ? answer.target : NULL;
    }
    inquiry->settled = *raw;
    if (zone)
        inquiry->settled = (struct lookup){
            raw->name, raw->type, VERDICT_FAILED, HINDRANCE_ALGORITHM,
            arena_printf(
                validator->arena,
                "the zone %s is signed with Ed448, which this build's libunbound cannot validate",
                name_bare(validator->arena, zone))};
    return true;
}

/* Once for each, and only after an answer has been bogus. */
static const struct query *test_resolver(struct validator *validator,
                                         const struct address *resolver, const char *name,
                                         uint16_t type)
{
    struct arena *arena = validator->arena;
    const char *key = arena_printf(arena, "%s %u %s", address_text(arena, resolver), type, name);
    struct query *query = map_get(&validator->tests, key);

    if (!query) {
        query = arena_new(arena, struct query);
        *query = (struct query){*resolver, name, type, .recursive = true};
        exchange_run(&(struct exchange){arena, validator->config->timeout * 1000},
                     &(struct queries){&query, 1});
        map_put(arena, &validator->tests, key, query);
    }
    return query;
}

/* What the resolver does that would make any zone look bogus, or NULL. */
static const char *fault_of(struct validator *validator, const struct address *resolver,
                            struct lookup *lookup)
{
    struct arena *arena = validator->arena;
    const char *anchor = anchors_above(&validator->config->anchors, lookup->name);

    if (anchor &&
        stripping_shows(test_resolver(validator, resolver, anchor, STRIPPING_TEST_TYPE))) {
        lookup->hindrance = HINDRANCE_STRIPPED;
        return "leaves DNSSEC records out of its answers";
    }

    /* To libunbound, a DS record that cannot be had breaks the chain. */
    const char *child = anchor ? next_below(lookup->name, anchor) : NULL;
    const struct query *ds = child ? test_resolver(validator, resolver, child, TYPE_DS) : NULL;

    if (!ds || query_succeeded(ds))
        return NULL;
    return arena_printf(arena, "%s when asked for the DS records of %s", query_failure(arena, ds),
                        name_bare(arena, child));
}

static struct lookup blame(const struct inquiry *inquiry)
{
    struct validator *validator = inquiry->validator;
    const struct addresses *resolvers = &validator->config->resolvers;
    struct lookup lookup = {inquiry->raw.name, inquiry->raw.type, VERDICT_FAILED};
    struct strings reasons = {0};

    for (size_t i = 0; i < resolvers->count; i++) {
        const struct resolver_result *result = &inquiry->by_resolver[i];
        const char *who = address_text(validator->arena, &resolvers->items[i]);
        const char *reason = result->reason;

        if (result->verdict == VERDICT_BOGUS &&
            !(reason = fault_of(validator, &resolvers->items[i], &lookup)))
            return (struct lookup){lookup.name, lookup.type, VERDICT_BOGUS,
                                   .reason = result->reason, .resolver = who};
        if (result->verdict != VERDICT_PENDING)
            strings_add_printf(validator->arena, &reasons, "the resolver %s %s", who, reason);
    }
    lookup.reason = strings_join(validator->arena, &reasons, ", and ");
    return lookup;
}

/* libunbound 1.17 wants a signature on the CNAME that a DNAME stands for, if that type is asked. */
static bool mend_by_dname(struct validator *validator, struct lookup *lookup)
{
    struct arena *arena = validator->arena;
    const char *name = lookup->name;

    for (const char *level = anchors_above(&validator->config->anchors, name);
         level && level != name; level = next_below(name, level)) {
        const struct lookup *dname = auxiliary(validator, level, TYPE_DNAME);

        if (!dname)
            return false;

        struct answer alias = answer_of(arena, &dname->message, name, TYPE_CNAME);

        if (dname->verdict != VERDICT_SECURE || alias.kind != ANSWER_ALIAS)
            continue;
        *lookup = (struct lookup){name, TYPE_CNAME, VERDICT_SECURE, .message = dname->message,
                                  .answer = {ANSWER_DATA, name, .zone = alias.zone}};
        vec_add(arena, &lookup->answer.records,
                (struct record){name, TYPE_CNAME, alias.records.items[0].ttl,
                                rdata_from_name(arena, alias.target)});
        break;
    }
    return true;
}

/* False while it needs more answers. */
static bool settle(struct inquiry *inquiry)
{
    if (inquiry->raw.verdict == VERDICT_INSECURE)
        return settle_insecure(inquiry);

    struct lookup lookup = blame(inquiry);

    if (lookup.verdict == VERDICT_BOGUS && lookup.type == TYPE_CNAME &&
        !mend_by_dname(inquiry->validator, &lookup))
        return false;
    inquiry->settled = lookup;
    return true;
}

void validator_collect(struct validator *validator)
{
    failover_collect(validator->failover);
}

void validator_wait(struct validator *validator)
{
    for (failover_wait(validator->failover); validator->unsettled.count;
         failover_wait(validator->failover)) {
        size_t left = 0;

        for (size_t i = 0; i < validator->unsettled.count; i++)
            if (!settle(validator->unsettled.items[i]))
                validator->unsettled.items[left++] = validator->unsettled.items[i];
        validator->unsettled.count = left;
    }
}

const struct lookup *validator_lookup(struct validator *validator, const char *name, uint16_t type)
{
    const struct lookup *lookup = validator_start(validator, name, type);

    validator_wait(validator);
    return lookup;
}
