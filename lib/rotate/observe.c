#include "rotate/observe.h"

#include "base/timestamp.h"
#include "dive/download.h"
#include "dns/name.h"
#include "query/authority.h"

#include <string.h>

/* A name that stands for those of keys yet to be made, whose denial shows the negative TTL. */
#define UNUSED_ID "domtool_unused"

/* What is looked for in one RRset. */
struct sought {
    const struct ring *ring;
    const char *domain, *owner;
    const struct lock_key *key;       /* or NULL */
    const struct lock_domain *policy; /* or NULL */
    enum domainauth_dialect dialect;
};

struct observer {
    struct arena *arena;
    struct survey *survey;
};

static bool is_sought(struct arena *arena, const struct sought *sought, const struct record *record,
                      struct served_lifetimes *served)
{
    struct bytes text = record_txt(arena, record);
    struct domainauth_record entry;
    struct dive_policy policy;
    struct error ignored;
    struct dive_key key;

    if (sought->policy && dive_policy_parse(arena, text, &policy, &ignored)) {
        served->cache = time_later(served->cache,
                                   policy.cache < DIVE_MAX_CACHE ? policy.cache : DIVE_MAX_CACHE);
        return policy.invalidate_keys_cache == sought->policy->stamp;
    }
    if (sought->key && !sought->ring->entry && dive_key_parse(arena, text, &key, &ignored)) {
        served->cache =
            time_later(served->cache, key.cache < DIVE_MAX_CACHE ? key.cache : DIVE_MAX_CACHE);
        return public_key_equal(key.public, sought->key->public);
    }
    if (!sought->key || !sought->ring->entry ||
        !domainauth_record_parse(arena, sought->dialect, text, &entry, &ignored) ||
        !domainauth_record_names_key(&entry, sought->key->public))
        return false;
    served->cache = time_later(served->cache, entry.ttl_override);
    return true;
}

static void block(struct sighting *sighting, const char *obstacle)
{
    sighting->known = false;
    sighting->obstacle = obstacle;
}

/* Where this machine lacks IPv6, a server's other addresses must speak for it. */
static bool is_excused(const struct authority *zone, const struct name_server *server)
{
    for (size_t i = 0; server->probe->outcome == OUTCOME_NO_ROUTE &&
                       address_is_v6(&server->address) && i < zone->servers.count;
         i++)
        if (zone->servers.items[i].serves && strcmp(zone->servers.items[i].name, server->name) == 0)
            return true;
    return false;
}

/* A server that cannot be asked may be telling others anything. */
static void check_zone(struct arena *arena, const struct authority *zone, struct sighting *sighting)
{
    if (zone->failure || !zone->servers.count)
        block(sighting, zone->failure ? arena_strdup(arena, zone->failure)
                                      : "no server of the zone was found");
    if (zone->unresolved.count)
        block(sighting, arena_printf(arena, "the address of %s could not be looked up",
                                     name_bare(arena, zone->unresolved.items[0])));
    for (size_t i = 0; i < zone->servers.count; i++) {
        const struct name_server *server = &zone->servers.items[i];

        if (!server->serves && !is_excused(zone, server))
            block(sighting, arena_printf(arena, "%s %s", name_server_text(arena, server),
                                         query_failure(arena, server->probe)));
    }
}

static void look(const struct observer *observer, const struct sought *sought, int depth,
                 struct sighting *sighting);

static void read_reply(const struct observer *observer, const struct sought *sought,
                       const struct reply *reply, int depth, struct sighting *sighting)
{
    const struct answer *answer = &reply->answer;
    struct arena *arena = observer->arena;
    bool has_it = false;

    if (answer->kind == ANSWER_FAILED || answer->kind == ANSWER_REFERRAL || depth == MAX_ALIASES) {
        block(sighting, arena_printf(arena, "%s %s", name_server_text(arena, reply->server),
                                     depth == MAX_ALIASES ? "has an alias loop"
                                                          : query_failure(arena, reply->query)));
        return;
    }
    sighting->served.negative_ttl = time_later(sighting->served.negative_ttl, answer->negative_ttl);
    for (size_t i = 0; i < answer->records.count; i++) {
        bool is_it = answer->kind == ANSWER_DATA &&
                     is_sought(arena, sought, &answer->records.items[i], &sighting->served);
        /* Whatever else answers for the name, such as a wildcard, is cached like a denial. */
        int64_t *ttl =
            is_it || sought->policy || sought->ring->entry || answer->kind == ANSWER_ALIAS
                ? &sighting->served.ttl
                : &sighting->served.negative_ttl;

        *ttl = time_later(*ttl, answer->records.items[i].ttl);
        has_it = has_it || is_it;
    }
    if (answer->kind == ANSWER_ALIAS)
        return;
    sighting->on_all = sighting->on_all && has_it;
    sighting->on_none = sighting->on_none && !has_it;
    if (!sighting->obstacle && has_it != (!sought->key || lock_key_in_zone(sought->key)))
        sighting->obstacle = arena_printf(arena, "%s %s", name_server_text(arena, reply->server),
                                          sought->policy ? "has another"
                                          : has_it       ? "still has it"
                                                         : "lacks it");
}

static void look(const struct observer *observer, const struct sought *sought, int depth,
                 struct sighting *sighting)
{
    const struct observation *observation =
        authority_observe(observer->survey, sought->domain, sought->owner, TYPE_TXT);
    const char *followed = NULL;

    if (!observation)
        return;
    check_zone(observer->arena, observation->zone, sighting);
    for (size_t i = 0; i < observation->replies.count; i++) {
        const struct reply *reply = &observation->replies.items[i];
        struct sought next = *sought;

        read_reply(observer, sought, reply, depth, sighting);
        if (reply->answer.kind != ANSWER_ALIAS || depth == MAX_ALIASES)
            continue;
        if (followed && strcmp(followed, reply->answer.target) != 0)
            block(sighting, "the servers disagree on an alias");
        if (followed)
            continue;
        next.domain = next.owner = followed = reply->answer.target;
        look(observer, &next, depth + 1, sighting);
    }
}

static void look_for_key(const struct observer *observer, const struct ring *ring,
                         const struct lock_key *key, struct sighting *sighting)
{
    struct sought sought = {.ring = ring, .domain = ring->domain->name, .key = key};
    struct sighting other = {.known = true, .on_all = true, .on_none = true};
    struct arena *arena = observer->arena;

    *sighting = other;
    sought.owner = ring->entry ? domainauth_owner(arena, DIALECT_DOMAINAUTH, sought.domain)
                               : dive_key_owner(arena, key->id, sought.domain);
    look(observer, &sought, 0, sighting);
    if (ring->entry) {
        /* A retired key must also leave _veraid, even if the site file no longer asks for that. */
        sought.dialect = DIALECT_VERAID;
        sought.owner = domainauth_owner(arena, DIALECT_VERAID, sought.domain);
        if (ring->entry->veraid || !lock_key_in_zone(key))
            look(observer, &sought, 0, sighting);
        return;
    }
    sought = (struct sought){.ring = ring,
                             .domain = sought.domain,
                             .owner = dive_key_owner(arena, UNUSED_ID, sought.domain)};
    if (!sought.owner)
        sought.owner = name_parent(dive_key_owner(arena, key->id, sought.domain));
    look(observer, &sought, 0, &other);
    sighting->served.negative_ttl = time_later(
        sighting->served.negative_ttl, time_later(other.served.negative_ttl, other.served.ttl));
    if (!other.known)
        block(sighting, other.obstacle);
}

static void look_at_ring(const struct observer *observer, const struct ring *ring,
                         struct facts *facts)
{
    *facts = facts_none(observer->arena, ring);
    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i]->state != KEY_RETIRED)
            look_for_key(observer, ring, ring->keys.items[i], &facts->keys[i]);
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct lock_domain *policy = ring->policies.items[i].locked;
        struct sought sought = {ring, policy->name,
                                dive_policy_owner(observer->arena, policy->name), .policy = policy};

        facts->policies[i] = (struct sighting){.known = true, .on_all = true};
        look(observer, &sought, 0, &facts->policies[i]);
    }
}

bool observe_dns(struct arena *arena, const struct dns_config *config, const struct rings *rings,
                 struct facts *facts, struct error *err)
{
    struct survey survey;

    if (!survey_init(&survey, config, err))
        return false;
    survey.cautious = true;
    for (bool waiting = true; waiting;) {
        struct arena round = {0};
        size_t unanswered = survey.unanswered;

        for (size_t i = 0; i < rings->count; i++)
            look_at_ring(&(struct observer){&round, &survey}, &rings->items[i], &facts[i]);
        if ((waiting = survey.unanswered != unanswered))
            survey_run(&survey);
        else
            arena_absorb(arena, &round);
        arena_release(&round);
    }
    survey_release(&survey);
    return true;
}

bool observe_needs_probes(const struct ring *ring)
{
    return !ring->entry && ring->domain->dive->probes.count && ring_newest(ring) &&
           lock_ring_find(&ring->keys, KEY_RETIRING);
}

static enum deployment probe(struct arena *arena, struct http_client *http, const struct ring *ring,
                             struct url url, int64_t now, const char **note)
{
    const struct lock_key *newest = ring_newest(ring);
    struct dive_key key = wanted_dive_key(ring->domain, newest);
    struct dive_download download;
    struct error err;

    dive_download_init(&download, arena, url, now);
    dive_download_as_check(&download, ring->domain->dive->policy.draft);
    if (!dive_download_run(&download, http, &err) ||
        (download.response.status != 200 &&
         !fail(&err, "%s answered with status %d", url_public_text(arena, &url),
               download.response.status))) {
        *note = arena_strdup(arena, err.text);
        return DEPLOYMENT_UNKNOWN;
    }
    for (size_t i = 0; i < download.entries.count; i++)
        if (strcmp(download.entries.items[i].id, newest->id) == 0 &&
            dive_entry_check(&download.entries.items[i], &key, &download.digests) == DIVE_VERIFIED)
            return DEPLOYMENT_NEW;
    *note = arena_printf(arena, "%s has no valid signature by it", url_public_text(arena, &url));
    return DEPLOYMENT_OLD;
}

void observe_probes(struct arena *arena, struct http_client *http, const struct ring *ring,
                    int64_t now, struct facts *facts)
{
    const struct site_dive *dive = ring->domain->dive;

    facts->deployment = DEPLOYMENT_NEW;
    for (size_t i = 0; i < dive->probes.count && facts->deployment != DEPLOYMENT_OLD; i++) {
        enum deployment shown =
            probe(arena, http, ring, dive->probes.items[i], now, &facts->probe_note);

        if (shown != DEPLOYMENT_NEW)
            facts->deployment = shown;
    }
}
