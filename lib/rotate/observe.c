#include "rotate/observe.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "rotate/sought.h"
#include "rotate/validity.h"

#include <string.h>

/* A name that stands for those of keys yet to be made, whose denial shows the negative TTL. */
#define UNUSED_ID "domtool_unused"
/* A survey keeps every answer, so a large site gets several, one after another. */
#define RINGS_PER_SURVEY 1000

struct observer {
    struct arena *arena;
    struct survey *survey;
    int64_t now;
    struct facts *facts;
};

static void block(struct sighting *sighting, const char *obstacle)
{
    sighting->known = false;
    sighting->obstacle = obstacle;
}

/* A server that cannot be asked may be telling others anything. */
static void check_zone(struct arena *arena, const struct authority *zone, struct sighting *sighting)
{
    struct gaps gaps = authority_gaps(arena, zone);

    for (size_t i = 0; i < gaps.count; i++)
        if (!gaps.items[i].is_excused)
            block(sighting, gaps.items[i].text);
}

static void read_reply(const struct observer *observer, const struct sought *sought,
                       const struct authority *zone, const struct reply *reply, int depth)
{
    const struct answer *answer = &reply->answer;
    struct arena *arena = observer->arena;
    const char *server = name_server_text(arena, reply->server);

    if (answer->kind == ANSWER_FAILED || answer->kind == ANSWER_REFERRAL || depth == MAX_ALIASES) {
        block(sought->sighting,
              arena_printf(arena, "%s %s", server,
                           depth == MAX_ALIASES ? "has an alias loop"
                                                : query_failure(arena, reply->query)));
        return;
    }
    sought_read(arena, sought, answer, server);
    time_bounds_add(&observer->facts->time, validity_time_of(arena, reply));
    if (sought->key && lock_key_in_zone(sought->key) &&
        (answer->kind == ANSWER_ALIAS ||
         (answer->kind == ANSWER_DATA && sought->sighting->present)))
        validity_check(arena, observer->survey, zone, reply, observer->now, sought->sighting);
}

static void look(const struct observer *observer, const struct sought *sought, int depth)
{
    const struct observation *observation =
        authority_observe(observer->survey, sought->domain, sought->owner, sought->type);
    const char *followed = NULL;

    if (!observation)
        return;
    check_zone(observer->arena, observation->zone, sought->sighting);
    for (size_t i = 0; i < observation->replies.count; i++) {
        const struct reply *reply = &observation->replies.items[i];
        struct sought next = *sought;

        read_reply(observer, sought, observation->zone, reply, depth);
        if (reply->answer.kind != ANSWER_ALIAS || depth == MAX_ALIASES)
            continue;
        if (followed && strcmp(followed, reply->answer.target) != 0)
            block(sought->sighting, "the servers disagree on an alias");
        if (followed)
            continue;
        next.domain = next.owner = followed = reply->answer.target;
        look(observer, &next, depth + 1);
    }
}

static void look_for_denial(const struct observer *observer, const struct ring *ring)
{
    const char *domain = ring->domain->name;
    const char *owner = dive_key_owner(observer->arena, UNUSED_ID, domain);
    struct sighting denial = {.known = true};

    look(observer,
         &(struct sought){ring, domain,
                          owner ? owner : name_join(observer->arena, DIVE_KEY_LABEL, domain),
                          TYPE_TXT, .sighting = &denial},
         0);
    for (size_t i = 0; i < ring->keys.count; i++) {
        struct sighting *sighting = &observer->facts->keys[i];

        sighting->served.negative_ttl =
            time_later(sighting->served.negative_ttl,
                       time_later(denial.served.negative_ttl, denial.served.ttl));
        if (!denial.known)
            block(sighting, denial.obstacle);
    }
}

/* Those that the lock is withdrawing as well have their own waits. */
static void look_above(const struct observer *observer, const struct ring *ring)
{
    const char *top = suffix_registered_domain(ring->domain->name);

    observer->facts->above.known = true;
    for (const char *name = ring->domain->name; name != top;) {
        name = name_parent(name);

        struct lock_keys keys = lock_ring(observer->arena, ring->lock, name, PURPOSE_DIVE, NULL);

        if (!lock_ring_in_zone(&keys))
            look(observer,
                 &(struct sought){ring, name, dive_policy_owner(observer->arena, name), TYPE_TXT,
                                  .policy = &(struct ring_policy){0},
                                  .sighting = &observer->facts->above},
                 0);
    }
}

static void name_obstacle(struct arena *arena, const struct sought *sought)
{
    const char *name = name_bare(arena, sought->owner);

    sought->sighting->obstacle = arena_printf(
        arena, "at %s, %s%s", name, sought->sighting->obstacle,
        sought->use->is_in_site
            ? ""
            : arena_printf(arena, "; if that name is served no more, give --forget '%s'", name));
}

static void look_at_ring(const struct observer *observer, const struct ring *ring)
{
    *observer->facts = facts_none(observer->arena, ring);

    struct soughts list = sought_list(observer->arena, ring, observer->facts);

    for (size_t i = 0; i < list.count; i++)
        list.items[i].sighting->known = true;
    for (size_t i = 0; i < list.count; i++)
        look(observer, &list.items[i], 0);
    if (ring_traits(ring)->has_own_name && ring->keys.count)
        look_for_denial(observer, ring);
    if (ring_has_policy(ring) && ring_withdrawn(ring))
        look_above(observer, ring);
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i].use && !list.items[i].sighting->known)
            name_obstacle(observer->arena, &list.items[i]);
    facts_conclude(observer->facts, ring);
}

static bool observe_part(struct arena *arena, const struct dns_config *config,
                         const struct rings *rings, int64_t now, struct facts *facts,
                         struct error *err)
{
    struct survey survey;

    if (!survey_init(&survey, config, err))
        return false;
    survey.cautious = true;
    for (bool waiting = true; waiting;) {
        struct arena round = {0};
        size_t unanswered = survey.unanswered;

        for (size_t i = 0; i < rings->count; i++)
            look_at_ring(&(struct observer){&round, &survey, now, &facts[i]}, &rings->items[i]);
        if ((waiting = survey.unanswered != unanswered))
            survey_run(&survey);
        else
            arena_absorb(arena, &round);
        arena_release(&round);
    }
    survey_release(&survey);
    return true;
}

bool observe_dns(struct arena *arena, const struct dns_config *config, const struct rings *rings,
                 int64_t now, struct facts *facts, struct error *err)
{
    for (size_t done = 0; done < rings->count; done += RINGS_PER_SURVEY) {
        size_t left = rings->count - done;
        struct rings part = {rings->items + done,
                             left < RINGS_PER_SURVEY ? left : RINGS_PER_SURVEY};

        if (!observe_part(arena, config, &part, now, facts + done, err))
            return false;
    }
    return true;
}
