#include "dive/discovery.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"

#include <string.h>

const char *const dive_reason_names[] = {NULL,
                                         "missing-headers",
                                         "key-not-found",
                                         "key-invalid",
                                         "dnssec-unavailable",
                                         "hash-algorithm-not-allowed",
                                         "signature-mismatch",
                                         "no-valid-key"};

static PRINTF_LIKE(2, 3) void dive_explain(const struct dive_client *client, const char *format,
                                           ...)
{
    va_list args;

    va_start(args, format);
    if (client->explain)
        client->explain(arena_vprintf(client->arena, format, args));
    va_end(args);
}

static const char *cache_key(const struct dive_client *client, const char *kind, const char *name)
{
    return arena_printf(client->arena, "%s %s", kind, name);
}

/* An entry from the future means that the clock was set back, so its age is not known. */
static bool is_fresh(const struct dive_client *client, const struct dive_cached *entry,
                     int64_t lifetime, int64_t cap)
{
    return entry->stored <= client->now &&
           client->now - entry->stored < (lifetime < cap ? lifetime : cap);
}

/* Of the records that were meant as DIVE's: how many there are, and the last. */
static size_t pick_record(const struct dive_client *client, const struct answer *answer,
                          bool (*resembles)(struct bytes), struct bytes *text)
{
    size_t count = 0;

    *text = record_txt(client->arena, &answer->records.items[0]);
    for (size_t i = 0; i < answer->records.count; i++) {
        struct bytes value = record_txt(client->arena, &answer->records.items[i]);

        if (resembles(value)) {
            *text = value;
            count++;
        }
    }
    return count;
}

/*
 * The purge is noted, and applied when a key is read. So it reaches every key under the domain,
 * and holds after the stamp has left the policy.
 */
static void note_purge(const struct dive_client *client, const struct dive_coverage *coverage)
{
    int64_t stamp = coverage->policy.invalidate_keys_cache;
    struct dive_cached purge = {coverage->domain, "", stamp < client->now ? stamp : client->now},
                       earlier;
    const char *key = cache_key(client, "purge", coverage->domain);

    if (stamp && (!dive_cache_get(client->arena, &client->cache, key, &earlier) ||
                  earlier.stored < purge.stored))
        dive_cache_put(client->arena, &client->cache, key, &purge);
}

static bool was_purged(const struct dive_client *client, const char *host, int64_t stored)
{
    struct dive_cached purge;

    for (; host; host = name_parent(host))
        if (dive_cache_get(client->arena, &client->cache, cache_key(client, "purge", host),
                           &purge) &&
            stored <= purge.stored)
            return true;
    return false;
}

static bool recall_policy(const struct dive_client *client, const char *level,
                          struct dive_coverage *coverage, struct dive_cached *entry)
{
    struct error ignored;

    if (!dive_cache_get(client->arena, &client->cache, cache_key(client, "policy", level), entry) ||
        !dive_policy_parse(client->arena, bytes_of(entry->text), &coverage->policy, &ignored) ||
        !is_fresh(client, entry, coverage->policy.cache,
                  dive_policy_max_cache(coverage->policy.draft)))
        return false;
    coverage->domain = entry->domain;
    dive_explain(client, "policy: from the cache, for %s: %s",
                 name_bare(client->arena, entry->domain), entry->text);
    return true;
}

static bool read_policy(const struct dive_client *client, const char *level,
                        const struct lookup *lookup, struct dive_coverage *coverage,
                        struct dive_cached *entry, struct error *err)
{
    const char *owner = name_bare(client->arena, lookup->name);
    struct bytes text;

    if (lookup->verdict != VERDICT_SECURE) {
        coverage->why_not = arena_printf(client->arena, "%s is not signed with DNSSEC", owner);
        return true;
    }
    if (pick_record(client, &lookup->answer, dive_resembles_policy, &text) > 1)
        return fail_as(err, STATUS_WANTING,
                       "%s has several policies, and it is not known which one holds", owner);
    if (!dive_policy_parse(client->arena, text, &coverage->policy, err)) {
        coverage->why_not =
            arena_printf(client->arena, "%s is not a DIVE policy: %s", owner, err->text);
        return true;
    }
    coverage->domain = level;
    *entry = (struct dive_cached){level, (const char *)text.data, client->now};
    dive_explain(client, "policy: %s, validated: %s", owner, entry->text);
    if (coverage->policy.cache)
        dive_cache_put(client->arena, &client->cache, cache_key(client, "policy", level), entry);
    return true;
}

static bool find_policy(void *context, const char *host, struct dive_coverage *coverage,
                        struct error *err)
{
    const struct dive_client *client = context;
    struct dive_cached entry = {0};
    const char *level = host;

    *coverage = (struct dive_coverage){.host = host};
    for (; level && !name_is_root(level) && !recall_policy(client, level, coverage, &entry);
         level = name_parent(level)) {
        const char *owner = dive_policy_owner(client->arena, level);
        const struct lookup *lookup =
            owner ? validator_lookup(client->validator, owner, TYPE_TXT) : NULL;

        if (lookup && !lookup_check(lookup, err))
            return false;
        if (lookup && lookup->answer.kind == ANSWER_DATA) {
            if (!read_policy(client, level, lookup, coverage, &entry, err))
                return false;
            break;
        }
        dive_explain(client, "policy: none at " DIVE_POLICY_LABEL ".%s",
                     name_bare(client->arena, level));
    }
    if (!coverage->domain) {
        coverage->policy = (struct dive_policy){0};
        coverage->why_not = coverage->why_not ? coverage->why_not
                            : host            ? "no _dive record stands at or above the host"
                                              : "an IP address can have no policy";
        return true;
    }
    /* Under the host too, or the next run would ask about the levels between. */
    if (level != host && coverage->policy.cache)
        dive_cache_put(client->arena, &client->cache, cache_key(client, "policy", host), &entry);
    note_purge(client, coverage);
    return true;
}

static void refuse_key(struct dive_resolution *resolution, enum dive_reason reason,
                       const char *detail)
{
    resolution->reason = reason;
    resolution->detail = detail;
}

/* True where the search ends here. */
static bool ask_level(const struct dive_client *client, const char *level,
                      struct dive_resolution *resolution, struct dive_cached *entry)
{
    const char *owner = dive_key_owner(client->arena, resolution->id, level);
    const struct lookup *lookup =
        owner ? validator_lookup(client->validator, owner, TYPE_TXT) : NULL;
    struct arena *arena = client->arena;
    struct error err;
    struct bytes text;

    if (!lookup)
        return false;
    resolution->queried =
        arena_printf(arena, "%s." DIVE_KEY_LABEL ".%s", resolution->id, name_bare(arena, level));
    resolution->validated = lookup->verdict == VERDICT_SECURE;
    resolution->found = lookup->answer.kind == ANSWER_DATA;
    if ((resolution->is_unknown = !lookup_check(lookup, &err)))
        refuse_key(resolution, REASON_DNSSEC_UNAVAILABLE, arena_strdup(arena, err.text));
    else if (!resolution->found)
        return false;
    else if (!resolution->validated)
        refuse_key(resolution, REASON_DNSSEC_UNAVAILABLE, "its record is not signed with DNSSEC");
    else if (pick_record(client, &lookup->answer, dive_resembles_key, &text) > 1)
        refuse_key(resolution, REASON_KEY_INVALID, "it has several records");
    else if (!dive_key_parse(arena, text, &resolution->key, &err))
        refuse_key(resolution, REASON_KEY_INVALID,
                   arena_printf(arena, "its record is invalid: %s", err.text));
    else
        *entry = (struct dive_cached){level, (const char *)text.data, client->now};
    return true;
}

/*
 * A key's record is stored once, under its owner, and a search only under the level where it ended.
 * So what DNS says of a record for one host holds for all others (sections 6.5 and 6.8).
 */
static const char *record_key(const struct dive_client *client, const char *id, const char *level)
{
    return arena_printf(client->arena, "record %s %s", text_lower(client->arena, id), level);
}

static bool recall_key(const struct dive_client *client, const struct dive_coverage *coverage,
                       const char *search, const char *top, struct dive_resolution *resolution)
{
    struct dive_cached end, entry;
    struct error ignored;

    if (!dive_cache_get(client->arena, &client->cache, search, &end) ||
        !name_is_within(end.domain, top) ||
        !dive_cache_get(client->arena, &client->cache,
                        record_key(client, resolution->id, end.domain), &entry) ||
        !dive_key_parse(client->arena, bytes_of(entry.text), &resolution->key, &ignored) ||
        !is_fresh(client, &end, resolution->key.cache, DIVE_MAX_CACHE) ||
        !is_fresh(client, &entry, resolution->key.cache, DIVE_MAX_CACHE))
        return false;
    if (was_purged(client, coverage->host, time_earlier(end.stored, entry.stored))) {
        dive_explain(client, "key %s: purged from the cache by invalidate-keys-cache",
                     resolution->id);
        return false;
    }
    resolution->level = end.domain;
    resolution->queried = arena_printf(client->arena, "%s." DIVE_KEY_LABEL ".%s", resolution->id,
                                       name_bare(client->arena, end.domain));
    resolution->found = resolution->validated = resolution->from_cache = true;
    dive_explain(client, "key %s: from the cache, stored at %s", resolution->id,
                 time_format(client->arena, entry.stored));
    return true;
}

static struct dive_resolution find_key(void *context, const struct dive_coverage *coverage,
                                       const struct dive_entry *entry, bool fresh)
{
    const struct dive_client *client = context;
    const char *level = entry->qualifier ? entry->qualifier : coverage->host;
    const char *top = entry->qualifier ? entry->qualifier : coverage->domain;
    const char *search = arena_printf(client->arena, "search %s%s%s", entry->id,
                                      entry->qualifier ? "@" : " ", level);
    bool may_cache = coverage->policy.invalidate_keys_cache < client->now;
    struct dive_resolution resolution = {.id = entry->id};
    struct dive_cached found = {0};

    if (!name_is_within(coverage->host, level)) {
        refuse_key(&resolution, REASON_KEY_INVALID,
                   "it is qualified with a domain that is neither the host nor above it");
        return resolution;
    }
    if (!fresh && may_cache && recall_key(client, coverage, search, top, &resolution))
        return resolution;
    dive_cache_drop(client->arena, &client->cache, search);
    resolution.key = (struct dive_key){0};
    for (;; level = name_parent(level)) {
        bool ends = ask_level(client, level, &resolution, &found);

        if (!resolution.is_unknown)
            dive_cache_drop(client->arena, &client->cache, record_key(client, entry->id, level));
        if (!ends && strcmp(level, top) == 0)
            refuse_key(&resolution, REASON_KEY_NOT_FOUND, "DNS has no record for it");
        if (ends || resolution.reason)
            break;
    }
    if (!found.text)
        return resolution;
    resolution.level = level;
    dive_explain(client, "key %s: %s, validated: %s", entry->id, resolution.queried, found.text);
    if (may_cache && resolution.key.cache) {
        dive_cache_put(client->arena, &client->cache, record_key(client, entry->id, level), &found);
        dive_cache_put(client->arena, &client->cache, search,
                       &(struct dive_cached){level, "", client->now});
    }
    return resolution;
}

struct dive_directory dive_directory_of(struct dive_client *client)
{
    return (struct dive_directory){find_policy, find_key, client};
}
