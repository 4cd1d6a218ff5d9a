#include "query/direct.h"

#include "dns/name.h"
#include "dns/suffix.h"
#include "query/authority.h"

#include <string.h>

/* False where the zone has no server that serves it. */
static bool add_stub(struct arena *arena, struct dns_config *config, const struct authority *zone)
{
    struct stub stub = {zone->apex};

    for (size_t i = 0; i < config->stubs.count; i++)
        if (strcmp(config->stubs.items[i].zone, zone->apex) == 0)
            return true;
    for (size_t i = 0; i < zone->servers.count; i++)
        if (zone->servers.items[i].serves)
            vec_add(arena, &stub.servers, zone->servers.items[i].address);
    if (stub.servers.count)
        vec_add(arena, &config->stubs, stub);
    return stub.servers.count;
}

/* Returns a zone that has no server to ask, or NULL. */
static const char *add_stubs(struct survey *survey, struct dns_config *config, const char *domain,
                             const char *name, uint16_t type)
{
    for (int step = 0; name && step <= MAX_ALIASES; step++) {
        const struct observation *observation = authority_observe(
            survey, name_is_within(name, domain) ? domain : suffix_registered_domain(name), name,
            type);

        if (!observation)
            break;

        const struct reply *reply = observation_first(observation);
        const char *above = name_parent(observation->zone->apex);
        const struct authority *parent = above ? authority_find(survey, above) : NULL;

        if (!reply || !add_stub(&survey->arena, config, observation->zone))
            return observation->zone->apex;
        /* The root's referrals would lead past the resolver for every other zone too. */
        if (parent && !name_is_root(parent->apex))
            add_stub(&survey->arena, config, parent);
        name = reply->answer.kind == ANSWER_ALIAS ? reply->answer.target : NULL;
    }
    return NULL;
}

const struct lookup *direct_validate(struct survey *survey, const char *domain, const char *name,
                                     uint16_t type)
{
    struct lookup *lookup = survey_recall(survey, "direct", name, type);
    size_t open_before = survey->unanswered;
    struct dns_config config = *survey->config;
    struct error err;

    if (lookup)
        return lookup;
    /* libunbound follows a stub's referrals by itself, to whatever addresses they name. */
    if (config.public_only) {
        lookup = arena_new(&survey->arena, struct lookup);
        *lookup = (struct lookup){arena_strdup(&survey->arena, name), type, VERDICT_FAILED,
                                  .reason = "only the resolver's answers are validated while "
                                            "queries are kept to public addresses"};
        return lookup;
    }

    const char *unserved = add_stubs(survey, &config, domain, name, type);

    if (survey->unanswered != open_before)
        return NULL;

    struct validator *validator = unserved ? NULL : validator_new(&survey->arena, &config, &err);

    lookup = arena_new(&survey->arena, struct lookup);
    if (validator)
        *lookup = *validator_lookup(validator, name, type);
    else
        *lookup = (struct lookup){
            arena_strdup(&survey->arena, name), type, VERDICT_FAILED,
            .reason = unserved ? arena_printf(&survey->arena, "no server of %s answers for it",
                                              name_bare(&survey->arena, unserved))
                               : arena_strdup(&survey->arena, err.text)};
    validator_free(validator);
    survey_remember(survey, "direct", name, type, lookup);
    return lookup;
}
