#include "dive/record.h"

#include "base/text.h"
#include "dns/name.h"
#include "http/sfv.h"

#include <string.h>

const char *const dive_draft_names[] = {"00", "01", NULL};
const char *const dive_directives[] = {DIVE_HTTPS_REQUIRED, DIVE_REPORT_ONLY, NULL};
static const char *const versions[] = {"dive-draft-00", "dive-draft-01", NULL};

bool dive_draft_parse(const char *text, enum dive_draft *draft)
{
    uint64_t number;

    if (strlen(text) > 2 || !text_to_number(text, DIVE_DRAFT_01, &number))
        return false;
    *draft = (enum dive_draft)number;
    return true;
}

int64_t dive_policy_max_cache(enum dive_draft draft)
{
    return draft == DIVE_DRAFT_01 ? 3600 : DIVE_MAX_CACHE;
}

uint32_t dive_policy_advised_ttl(enum dive_draft draft)
{
    return draft == DIVE_DRAFT_01 ? 300 : DIVE_ADVISED_TTL;
}

bool dive_scope_check(const char *scope, struct error *err)
{
    if (strcmp(scope, DIVE_STRICT) == 0)
        return true;
    if (!text_starts_with(scope, "x-") || !text_made_of(scope + 2, TEXT_LOWER "-") ||
        scope[2] == '-' || text_ends_with(scope, "-"))
        return fail(err, "'%.100s' is not a DIVE scope (section 3.2)", scope);
    return true;
}

bool dive_key_id_check(const char *id, struct error *err)
{
    if (!text_made_of(id, TEXT_ALNUM "_") || strlen(id) > NAME_MAX_LABEL)
        return fail(err,
                    "'%.100s' is not a Key ID, which is 1 to %d letters, digits or underscores", id,
                    NAME_MAX_LABEL);
    return true;
}

const char *dive_policy_owner(struct arena *arena, const char *domain)
{
    return name_join(arena, DIVE_POLICY_LABEL, domain);
}

const char *dive_key_owner(struct arena *arena, const char *id, const char *domain)
{
    return name_join(arena, arena_printf(arena, "%s." DIVE_KEY_LABEL, text_lower(arena, id)),
                     domain);
}

static struct sfv_member string_member(const char *key, const char *text)
{
    return (struct sfv_member){.key = key, .type = SFV_STRING, .bytes = bytes_of(text)};
}

static struct sfv_member integer_member(const char *key, int64_t integer)
{
    return (struct sfv_member){.key = key, .type = SFV_INTEGER, .integer = integer};
}

static struct sfv_member list_member(struct arena *arena, const char *key,
                                     const struct strings *texts)
{
    struct sfv_member member = {.key = key, .type = SFV_INNER_LIST};

    for (size_t i = 0; i < texts->count; i++)
        vec_add(arena, &member.list, string_member(NULL, texts->items[i]));
    return member;
}

static const char *dictionary_text(struct arena *arena, struct sfv_member *members, size_t count)
{
    struct buffer text = {0};

    /* Every value was checked when it was read, so the format can hold it. */
    sfv_write(&text, SFV_DICTIONARY, &(struct sfv_members){.items = members, .count = count});
    return buffer_finish_text(&text, arena);
}

const char *dive_policy_text(struct arena *arena, const struct dive_policy *policy)
{
    struct sfv_member members[6] = {string_member("v", versions[policy->draft])};
    size_t count = 1;

    if (policy->scopes.count)
        members[count++] = list_member(arena, "scopes", &policy->scopes);
    if (policy->directives.count)
        members[count++] = list_member(arena, "directives", &policy->directives);
    members[count++] = integer_member("cache", policy->cache);
    if (policy->invalidate_keys_cache)
        members[count++] = integer_member("invalidate-keys-cache", policy->invalidate_keys_cache);
    if (policy->report_to)
        members[count++] = string_member("report-to", policy->report_to);
    return dictionary_text(arena, members, count);
}

const char *dive_key_text(struct arena *arena, const struct dive_key *key)
{
    struct sfv_member members[4] = {
        string_member("sig", algorithm_names[key->public.algorithm]),
        {.key = "key", .type = SFV_BYTES, .bytes = key->public.data},
    };
    struct strings hashes = {0};
    size_t count = 2;

    for (int hash = 0; key->lists_hashes && hash < HASH_COUNT; hash++)
        if (key->allowed_hashes & HASH_BIT(hash))
            vec_add(arena, &hashes, hash_names[hash]);
    if (key->lists_hashes)
        members[count++] = list_member(arena, "allowed-hash", &hashes);
    members[count++] = integer_member("cache", key->cache);
    return dictionary_text(arena, members, count);
}

/* Unlike text_choice(), case matters: a record's values MUST be lower case. */
static int exact_choice(const char *text, const char *const *choices)
{
    int index = text ? text_choice(text, choices) : -1;

    return index >= 0 && strcmp(text, choices[index]) == 0 ? index : -1;
}

static bool read_strings(struct arena *arena, const struct sfv_members *record, const char *key,
                         struct strings *texts, struct error *err)
{
    const struct sfv_member *member = sfv_find(record, key);

    if (!member)
        return true;
    for (size_t i = 0; i < member->list.count && sfv_string(&member->list.items[i]); i++)
        vec_add(arena, texts, sfv_string(&member->list.items[i]));
    if (member->type != SFV_INNER_LIST || texts->count != member->list.count)
        return fail(err, "%s must be quoted strings in parentheses, such as (\"a\" \"b\")", key);
    return true;
}

static bool read_count(const struct sfv_members *record, const char *key, int64_t *count,
                       struct error *err)
{
    const struct sfv_member *member = sfv_find(record, key);

    if (member && (member->type != SFV_INTEGER || member->integer < 0))
        return fail(err, "%s must be a whole number that is not negative", key);
    *count = member ? member->integer : 0;
    return true;
}

static bool read_dictionary(struct arena *arena, struct bytes text, struct sfv_members *record,
                            struct error *err)
{
    return sfv_parse(arena, text, SFV_DICTIONARY, record, err) ||
           fail_within(err, "it is not an RFC 9651 dictionary");
}

bool dive_policy_parse(struct arena *arena, struct bytes text, struct dive_policy *policy,
                       struct error *err)
{
    struct sfv_members record;

    *policy = (struct dive_policy){0};
    if (!read_dictionary(arena, text, &record, err))
        return false;

    int draft = exact_choice(sfv_string(sfv_find(&record, "v")), versions);
    const struct sfv_member *report_to = sfv_find(&record, "report-to");

    if (draft < 0)
        return fail(err, "v must be \"%s\" or \"%s\", with the quotes", versions[0], versions[1]);
    policy->draft = (enum dive_draft)draft;
    policy->report_to = sfv_string(report_to);
    if (report_to && !policy->report_to)
        return fail(err, "report-to must be a quoted string");
    return read_strings(arena, &record, "scopes", &policy->scopes, err) &&
           read_strings(arena, &record, "directives", &policy->directives, err) &&
           read_count(&record, "cache", &policy->cache, err) &&
           read_count(&record, "invalidate-keys-cache", &policy->invalidate_keys_cache, err);
}

static bool read_allowed_hashes(struct arena *arena, const struct sfv_members *record,
                                struct dive_key *key, struct error *err)
{
    struct strings names = {0};

    key->lists_hashes = sfv_find(record, "allowed-hash");
    key->allowed_hashes = key->lists_hashes ? 0 : DIVE_ANY_HASH;
    if (!read_strings(arena, record, "allowed-hash", &names, err))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        int hash = exact_choice(names.items[i], hash_names);

        if (hash < 0)
            return fail(err, "allowed-hash lists \"%.40s\", which DIVE forbids", names.items[i]);
        key->allowed_hashes |= HASH_BIT(hash);
    }
    return true;
}

bool dive_key_parse(struct arena *arena, struct bytes text, struct dive_key *key, struct error *err)
{
    struct sfv_members record;

    *key = (struct dive_key){0};
    if (!read_dictionary(arena, text, &record, err))
        return false;

    int algorithm = exact_choice(sfv_string(sfv_find(&record, "sig")), algorithm_names);
    const struct sfv_member *data = sfv_find(&record, "key");

    if (algorithm < 0 || !algorithm_is_eddsa((enum algorithm)algorithm))
        return fail(err, "sig must be \"ed25519\" or \"ed448\", with the quotes");
    if (!data || data->type != SFV_BYTES)
        return fail(err, "key must be base64 between colons");
    key->public = (struct public_key){(enum algorithm)algorithm, data->bytes};
    return public_key_check(key->public, err) && read_allowed_hashes(arena, &record, key, err) &&
           read_count(&record, "cache", &key->cache, err);
}

static bool mentions_any(struct bytes text, const char *const *words)
{
    struct arena arena = {0};
    const char *lower = text_lower(&arena, (const char *)arena_bytes(&arena, text).data);

    while (*words && !strstr(lower, *words))
        words++;
    arena_release(&arena);
    return *words;
}

bool dive_resembles_policy(struct bytes text)
{
    static const char *const words[] = {"dive-draft", "v=\"dive", "scopes=(", "directives=(", NULL};

    return mentions_any(text, words);
}

bool dive_resembles_key(struct bytes text)
{
    static const char *const words[] = {"sig=\"", "sig=ed",        "sig=\\",
                                        "key=:",  "allowed-hash=", NULL};

    return mentions_any(text, words);
}

const char *dive_policy_difference(const struct dive_policy *a, const struct dive_policy *b)
{
    if (a->draft != b->draft)
        return "v";
    if (!strings_same_set(&a->scopes, &b->scopes))
        return "scopes";
    if (!strings_same_set(&a->directives, &b->directives))
        return "directives";
    if (a->cache != b->cache)
        return "cache";
    if (a->invalidate_keys_cache != b->invalidate_keys_cache)
        return "invalidate-keys-cache";
    return text_equal(a->report_to, b->report_to) ? NULL : "report-to";
}

const char *dive_key_difference(const struct dive_key *a, const struct dive_key *b)
{
    if (!public_key_equal(a->public, b->public))
        return "key";
    if (a->allowed_hashes != b->allowed_hashes)
        return "allowed-hash";
    return a->cache == b->cache ? NULL : "cache";
}
