#include "query/authority.h"

#include "dns/name.h"
#include "dns/suffix.h"
#include "query/authority_search.h"

/* A registered domain exists, whereas a subdomain may be waiting for its first record. */
static const char *starting_point(const struct survey *survey, const char *domain)
{
    return survey->cautious ? suffix_registered_domain(domain) : domain;
}

const struct authority *authority_find(struct survey *survey, const char *domain)
{
    if (starting_point(survey, domain) == domain)
        return authority_search(survey, domain, false, NULL);

    const struct observation *observation = authority_observe(survey, domain, domain, TYPE_SOA);

    return observation ? observation->zone : NULL;
}

static struct observation *ask_all(struct survey *survey, const struct authority *zone,
                                   const char *name, uint16_t type)
{
    size_t open_before = survey->unanswered;

    for (size_t i = 0; i < zone->servers.count; i++)
        if (zone->servers.items[i].serves)
            survey_ask(survey, &zone->servers.items[i].address, name, type);
    if (survey->unanswered != open_before)
        return NULL;

    struct observation *observation = arena_new(&survey->arena, struct observation);

    observation->zone = zone;
    for (size_t i = 0; i < zone->servers.count; i++) {
        struct reply reply = {.server = &zone->servers.items[i]};

        if (!reply.server->serves)
            continue;
        reply.query = survey_ask(survey, &reply.server->address, name, type);
        if (reply.query->outcome == OUTCOME_ANSWERED)
            reply.answer =
                answer_of(&survey->arena, &reply.query->message, reply.query->name, type);
        if (!reply.query->message.authoritative && reply.answer.kind != ANSWER_REFERRAL)
            reply.answer.kind = ANSWER_FAILED;
        /* A referral that leads no deeper is a lame server's. */
        if (reply.answer.kind == ANSWER_REFERRAL && name_is_within(zone->apex, reply.answer.target))
            reply.answer.kind = ANSWER_FAILED;
        vec_add(&survey->arena, &observation->replies, reply);
    }
    return observation;
}

/* A reply that shows a zone cut, unless another server answers from the zone itself. */
static const struct reply *deeper_cut(const struct observation *observation, const char **cut)
{
    const struct reply *found = NULL;

    for (size_t i = 0; i < observation->replies.count; i++) {
        const struct reply *reply = &observation->replies.items[i];
        const char *zone =
            reply->answer.kind == ANSWER_REFERRAL ? reply->answer.target : reply->answer.zone;

        if (reply->answer.kind == ANSWER_FAILED || !zone)
            continue;
        if (name_is_within(observation->zone->apex, zone))
            return NULL;
        if (!found || reply->answer.kind == ANSWER_REFERRAL) {
            found = reply;
            *cut = zone;
        }
    }
    return found;
}

/* A server of a signed zone may answer from an unsigned child, and only the SOA shows that. */
static const char *hidden_cut(struct survey *survey, const struct observation *observation)
{
    const struct reply *reply = observation_first(observation);

    if (!reply || !reply->answer.records.count || reply->answer.signatures.count ||
        !records_first(&reply->server->probe->message.answer, TYPE_RRSIG))
        return NULL;

    const char *name = reply->answer.records.items[0].owner;

    if (reply->answer.records.items[0].type == TYPE_CNAME && name_parent(name))
        name = name_parent(name);

    const struct query *query = survey_ask(survey, &reply->server->address, name, TYPE_SOA);
    const char *apex = query && query->outcome == OUTCOME_ANSWERED
                           ? answer_of(&survey->arena, &query->message, name, TYPE_SOA).zone
                           : NULL;

    return apex && !name_is_within(observation->zone->apex, apex) ? apex : NULL;
}

const struct observation *authority_observe(struct survey *survey, const char *domain,
                                            const char *name, uint16_t type)
{
    struct observation *observation = survey_recall(survey, "observed", name, type);

    if (observation)
        return observation;

    const struct authority *zone =
        authority_search(survey, starting_point(survey, domain), false, NULL);

    while (zone && (observation = ask_all(survey, zone, name, type))) {
        const char *cut = NULL;
        const struct reply *reply = deeper_cut(observation, &cut);

        size_t open_before = survey->unanswered;

        if (!reply && !(cut = hidden_cut(survey, observation))) {
            if (survey->unanswered != open_before)
                return NULL;
            survey_remember(survey, "observed", name, type, observation);
            return observation;
        }
        zone = authority_search(
            survey, cut, true,
            reply && reply->answer.kind == ANSWER_REFERRAL ? &reply->query->message : NULL);
    }
    return NULL;
}

const struct reply *observation_first(const struct observation *observation)
{
    for (size_t i = 0; i < observation->replies.count; i++)
        if (observation->replies.items[i].answer.kind != ANSWER_FAILED)
            return &observation->replies.items[i];
    return NULL;
}
