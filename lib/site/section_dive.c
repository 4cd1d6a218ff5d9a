#include "site/sections.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"

#include <string.h>
#include <strings.h>

#define DEFAULT_CACHE 900
#define MAX_SCOPES 256

static void read_draft(struct problems *problems, const struct field *field, enum dive_draft *draft)
{
    const char *text;

    if (field_text(problems, field, &text) && !dive_draft_parse(text, draft))
        field_reject(problems, field, "use \"00\" or \"01\"", "draft cannot be '%.100s'", text);
}

static void read_scopes(struct problems *problems, const struct field *field,
                        struct strings *scopes)
{
    static const char fix[] = "use strict, or x- and then lower-case letters and inner hyphens";
    struct fields items = field_items(problems->arena, field);

    if (!field)
        vec_add(problems->arena, scopes, DIVE_STRICT);
    else if (field->value->kind == NODE_NULL)
        field_reject(problems, field, "write [strict], or [] to have nothing verified",
                     "scopes has no value");
    else if (items.count > MAX_SCOPES)
        field_reject(problems, field, "use fewer", "there are more than %d scopes", MAX_SCOPES);
    for (size_t i = 0; i < items.count && i < MAX_SCOPES; i++) {
        const char *scope = items.items[i].value->text;

        if (scope && strcasecmp(scope, DIVE_STRICT) == 0)
            strings_add_once(problems->arena, scopes, DIVE_STRICT);
        else if (field_checked(problems, &items.items[i], dive_scope_check, fix, &scope))
            strings_add_once(problems->arena, scopes, scope);
    }
}

static void read_directives(struct problems *problems, const struct field *field,
                            struct strings *directives)
{
    struct fields items = field_items(problems->arena, field);
    int index;

    for (size_t i = 0; i < items.count; i++)
        if (field_choice(problems, &items.items[i], dive_directives, &index))
            strings_add_once(problems->arena, directives, dive_directives[index]);
}

static bool read_url(struct problems *problems, const struct field *field, struct url *url)
{
    struct error err;
    const char *text;

    if (!field_text(problems, field, &text))
        return false;
    if (url_parse(problems->arena, text, url, &err))
        return true;
    field_reject(problems, field, "write it in full, as in https://example.com/path", "%s",
                 err.text);
    return false;
}

static void read_report_to(struct problems *problems, const struct field *field, const char **text)
{
    struct url url;

    if (!read_url(problems, field, &url))
        return;
    if (!url.is_https)
        field_reject(problems, field, "use https://",
                     "clients ignore a report-to that is plain HTTP (section 4.3.2)");
    else if (url.has_credentials)
        field_reject(problems, field, "leave out the user and password",
                     "report-to is published in DNS, and must hold no secret");
    else
        *text = url.text;
}

static void read_probes(struct problems *problems, const struct field *field,
                        struct site_domain *domain)
{
    struct fields items = field_items(problems->arena, field);
    struct url url;

    for (size_t i = 0; i < items.count; i++) {
        if (!read_url(problems, &items.items[i], &url))
            continue;
        if (url.name && name_is_within(url.name, domain->name))
            vec_add(problems->arena, &domain->dive->probes, url);
        else
            field_reject(problems, &items.items[i], "use the URL of a file that these keys sign",
                         "the probe's host is not at or under %s",
                         name_bare(problems->arena, domain->name));
    }
}

static void read_fallback(struct problems *problems, const struct field *field, const char **path)
{
    struct arena *arena = problems->arena;
    struct bytes plain;
    const char *text = "";

    if (!field_text(problems, field, &text))
        return;

    const char *decoded = percent_decode(arena, text, &plain) ? bytes_text(plain) : NULL;
    struct strings parts = strings_split(arena, decoded ? decoded : text, "/");

    if (!parts.count || text_ends_with(text, "/") || strstr(text, "://") ||
        strings_contain(&parts, "..") || strings_contain(&parts, "."))
        field_reject(problems, field, "write the path of a file, such as /index.html",
                     "fallback cannot be '%.100s'", text);
    else
        *path = arena_printf(arena, "/%s", strings_join(arena, &parts, "/"));
}

static void read_allowed_hashes(struct problems *problems, const struct field *field,
                                struct dive_key *record)
{
    struct fields items = field_items(problems->arena, field);
    unsigned allowed = 0;
    int hash;

    if (field && !items.count)
        field_reject(problems, field, "list at least one, or remove allowed-hash to allow any",
                     "with an empty allowed-hash no signature could verify");
    for (size_t i = 0; i < items.count; i++)
        if (field_choice(problems, &items.items[i], hash_names, &hash))
            allowed |= HASH_BIT(hash);
    record->lists_hashes = allowed;
    record->allowed_hashes = allowed ? allowed : DIVE_ANY_HASH;
}

static void read_keys(struct problems *problems, const struct field *field,
                      struct site_domain *domain)
{
    static const char *const keys[] = {"algorithm", "hash", "allowed-hash", "ttl", "cache",
                                       "lifetime",  NULL};
    static const char *const algorithms[] = {"ed25519", "ed448", NULL};
    struct site_dive *dive = domain->dive;
    struct site_ring ring = {PURPOSE_DIVE};
    const struct field *hash_field = field_get(field, "hash");
    const struct field *allowed_field = field_get(field, "allowed-hash");
    int algorithm = ALGORITHM_ED25519, hash = HASH_SHA256;
    size_t before = problems->reported;

    ring.place = dive->keys.place = field ? field->place : dive->place;
    dive->keys.ttl = DIVE_ADVISED_TTL;
    dive->keys.record.cache = DEFAULT_CACHE;
    field_choice(problems, hash_field, hash_names, &hash);
    read_allowed_hashes(problems, allowed_field, &dive->keys.record);
    if (problems->reported == before && !(dive->keys.record.allowed_hashes & HASH_BIT(hash)))
        field_reject(problems, hash_field ? hash_field : allowed_field,
                     "add it to allowed-hash, or set hash to one that is listed",
                     "files are signed with %s, which allowed-hash does not list",
                     hash_names[hash]);
    field_mapping(problems, field, keys);
    field_choice(problems, field_get(field, "algorithm"), algorithms, &algorithm);
    ring.algorithm = (enum algorithm)algorithm;
    dive->keys.hash = (enum hash)hash;
    field_ttl(problems, field_get(field, "ttl"), &dive->keys.ttl);
    field_duration(problems, field_get(field, "cache"), 0, DIVE_MAX_CACHE,
                   &dive->keys.record.cache);
    field_long_duration(problems, field_get(field, "lifetime"), DURATION_MAX, &ring.lifetime);
    ring.served = (struct served_lifetimes){
        .ttl = dive->keys.ttl, .cache = dive->keys.record.cache, .http_cache = dive->http_cache};
    site_add_ring(problems->arena, domain, ring);
}

void site_read_dive(struct problems *problems, const struct field *field,
                    struct site_domain *domain)
{
    static const char *const keys[] = {"draft", "scopes",     "directives", "report-to",
                                       "ttl",   "cache",      "keys",       "http-cache",
                                       "probe", "clean-urls", "fallback",   NULL};

    if (!field_mapping(problems, field, keys) ||
        !site_owner_fits(problems, field, dive_key_owner(problems->arena, "k", domain->name)))
        return;

    struct site_dive *dive = domain->dive = arena_new(problems->arena, struct site_dive);
    struct dive_policy *policy = &dive->policy;

    dive->place = field->place;
    read_draft(problems, field_get(field, "draft"), &policy->draft);
    dive->ttl = dive_policy_advised_ttl(policy->draft);
    dive->http_cache = DAY;
    policy->cache = DEFAULT_CACHE;
    read_scopes(problems, field_get(field, "scopes"), &policy->scopes);
    read_directives(problems, field_get(field, "directives"), &policy->directives);
    read_report_to(problems, field_get(field, "report-to"), &policy->report_to);
    field_ttl(problems, field_get(field, "ttl"), &dive->ttl);
    field_duration(problems, field_get(field, "cache"), 0, dive_policy_max_cache(policy->draft),
                   &policy->cache);
    field_duration(problems, field_get(field, "http-cache"), 0, DURATION_MAX, &dive->http_cache);
    read_keys(problems, field_get(field, "keys"), domain);
    read_probes(problems, field_get(field, "probe"), domain);
    field_flag(problems, field_get(field, "clean-urls"), &dive->clean_urls);
    read_fallback(problems, field_get(field, "fallback"), &dive->fallback);
}
