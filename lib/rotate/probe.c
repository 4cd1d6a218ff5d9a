#include "rotate/probe.h"

#include "dive/fetch.h"
#include "dns/name.h"
#include "site/directory.h"

/* DNS as it will be once the key stands alone, under a policy that enforces. */
struct sole_key {
    struct arena *arena;
    const struct site *site;
    const struct site_domain *domain;
    const struct lock_key *key;
    const char *host; /* of the probe */
};

static bool find_policy(void *context, const char *host, struct dive_coverage *coverage,
                        struct error *err)
{
    const struct sole_key *sole = context;

    (void)err;
    *coverage = (struct dive_coverage){.host = host};
    const struct site_domain *own = host ? site_dive_domain_of(sole->site, host) : NULL;

    /* A redirect has led under another section's policy. */
    if (own && !name_is_within(sole->host, own->name)) {
        *coverage = (struct dive_coverage){host, own->name, NULL, own->dive->policy};
    } else if (host && name_is_within(host, sole->key->domain)) {
        coverage->domain = sole->key->domain;
        coverage->policy = sole->domain->dive->policy;
        coverage->policy.scopes = strings_split(sole->arena, DIVE_STRICT, " ");
    }
    return true;
}

static struct dive_resolution find_key(void *context, const struct dive_coverage *coverage,
                                       const struct dive_entry *entry, bool fresh)
{
    const struct sole_key *sole = context;

    (void)fresh;
    if (!site_directory_leads_to(coverage, entry, sole->key))
        return (struct dive_resolution){
            .id = entry->id, .reason = REASON_KEY_NOT_FOUND, .detail = "it is another"};
    return (struct dive_resolution){.id = entry->id,
                                    .level = sole->key->domain,
                                    .found = true,
                                    .key = wanted_dive_key(sole->domain, sole->key)};
}

static struct probing probe_url(struct sole_key *sole, struct http_client *http, struct url url,
                                int64_t now)
{
    struct arena *arena = sole->arena;
    const char *shown = url_public_text(arena, &url);
    struct dive_fetch fetch;
    const struct http_response *response = &fetch.download.response;
    struct probing result = {0};
    struct error err;
    int64_t date, age;

    sole->host = url.name;
    dive_fetch_init(&fetch, arena, (struct dive_directory){find_policy, find_key, sole}, http, url,
                    now);
    dive_fetch_as_check(&fetch);

    bool is_judged = dive_fetch(&fetch, &err) && !fetch.weakening;

    if ((is_judged || fetch.has_no_resource) && http_response_date(arena, response, &date, &age)) {
        const char *source = arena_printf(arena, "the Date of %s", shown);

        result.time = (struct time_bounds){date, date + age, source, source};
    }
    if (!is_judged) {
        result.note = fetch.has_no_resource ? arena_printf(arena, "%s answered with status %d",
                                                           shown, response->status)
                      : fetch.weakening     ? arena_printf(arena, "%s: %s", shown, fetch.weakening)
                                            : arena_strdup(arena, err.text);
        return result;
    }
    result.freshness = http_freshness(arena, response, now);
    result.longest_kept = shown;
    result.deployment = fetch.decision == DECISION_VERIFIED ? DEPLOYMENT_NEW : DEPLOYMENT_OLD;
    if (result.deployment == DEPLOYMENT_OLD)
        result.note = arena_printf(arena, "%s has no valid signature by %s%s%s", shown,
                                   sole->key->id, fetch.blames_coding ? ": " : "",
                                   fetch.blames_coding ? fetch.judgement.detail : "");
    return result;
}

struct probing probe_key(struct arena *arena, struct http_client *http, const struct site *site,
                         const struct ring *ring, const struct lock_key *key, int64_t now)
{
    const struct site_dive *dive = ring->domain->dive;
    struct sole_key sole = {arena, site, ring->domain, key};
    struct probing all = {DEPLOYMENT_NEW};

    /* Each is asked, since the old key's copies are those that must run out. */
    for (size_t i = 0; i < dive->probes.count; i++) {
        struct probing one = probe_url(&sole, http, dive->probes.items[i], now);

        time_bounds_add(&all.time, one.time);
        if (one.freshness.seconds > all.freshness.seconds) {
            all.freshness = one.freshness;
            all.longest_kept = one.longest_kept;
        }
        if (one.deployment != DEPLOYMENT_NEW && all.deployment != DEPLOYMENT_OLD) {
            all.deployment = one.deployment;
            all.note = one.note;
        }
    }
    return all;
}
