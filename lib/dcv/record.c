#include "dcv/record.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "dns/suffix.h"

#include <string.h>
#include <strings.h>

#define TOKEN_KEY "token="
#define EXPIRY_KEY "expiry="
#define CHALLENGE_SUFFIX "-challenge"

const char *const dcv_scopes[] = {"host", "wildcard", "domain", NULL};

bool dcv_label_check(const char *label, struct error *err)
{
    if (!text_made_of(label, TEXT_ALNUM "-_") || !text_in_set(label[0], TEXT_ALNUM) ||
        text_ends_with(label, "-"))
        return fail(err, "'%.100s' is not letters, digits and inner hyphens", label);
    return true;
}

bool dcv_has_challenge_suffix(struct arena *arena, const char *provider)
{
    return text_ends_with(text_lower(arena, provider), CHALLENGE_SUFFIX);
}

bool dcv_name_check(struct arena *arena, const char *name, bool allows_private_suffix,
                    struct error *err)
{
    enum suffix_kind kind = suffix_kind_of(name);

    return kind == SUFFIX_NONE || (kind == SUFFIX_PRIVATE && allows_private_suffix) ||
           fail(err, "%s is a public suffix, under which strangers own names (section 6.8)%s",
                name_bare(arena, name),
                kind == SUFFIX_PRIVATE ? "; if its tenants cannot make names with an underscore, "
                                         "give --allow-private-suffix"
                                       : "");
}

/* Bits for each character, or 0 for a token in none of the alphabets. */
static size_t token_density(const char *token)
{
    static const struct {
        const char *alphabet;
        size_t bits;
    } encodings[] = {
        {TEXT_DIGITS "abcdef", 4}, {TEXT_DIGITS "ABCDEF", 4}, {TEXT_LOWER "234567", 5},
        {TEXT_UPPER "234567", 5},  {TEXT_ALNUM "-_", 6},
    };

    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        size_t length = strspn(token, encodings[i].alphabet);

        if (length && !token[length + strspn(token + length, "=")])
            return encodings[i].bits;
    }
    return 0;
}

size_t dcv_token_bits(const char *token)
{
    size_t density = token_density(token);

    return strcspn(token, "=") * (density ? density : 6);
}

bool dcv_token_check(const char *token, struct error *err)
{
    const char *typographic = text_find_typographic(bytes_of(token));

    if (typographic)
        return fail(err, "the token holds %s", typographic);
    return token_density(token) ||
           fail(err, "'%.100s' is not base64url, base32 or hex (section 5.1)", token);
}

bool dcv_label_token_check(const char *token, struct error *err)
{
    size_t density = token_density(token);

    if (!density || density > 5 || strchr(token, '='))
        return fail(err,
                    "'%.100s' goes into a DNS name, so it must be base32 or hex, in one case "
                    "and without padding (section 5.1)",
                    token);
    return true;
}

bool dcv_metadata_check(const char *key, const char *value, struct error *err)
{
    if (!text_made_of(key, TEXT_ALNUM "-_."))
        return fail(err, "'%.100s' is not a metadata key", key);
    if (strcasecmp(key, "token") == 0 || strcasecmp(key, "expiry") == 0)
        return fail(err, "%s is not for metadata: it has a setting of its own", key);
    for (const char *c = value; *c; c++)
        if (*c <= ' ' || *c > '~')
            return fail(err, "the value of %.100s must be ASCII without spaces (section 5.3.1)",
                        key);
    return true;
}

bool dcv_expiry_parse(const char *text, int64_t *time)
{
    *time = INT64_MAX;
    if (strcasecmp(text, DCV_NEVER) == 0)
        return true;
    if (!time_parse_rfc3339(text, time))
        return false;
    /* It is safe to remove the record *after* a date, so the whole day counts. */
    if (!strchr(text, ':'))
        *time += DAY - 1;
    return true;
}

static const char *challenge_owner(struct arena *arena, const struct dcv_challenge *challenge)
{
    const char *prefixes[] = {challenge->form == DCV_TOKEN_IN_OWNER ? challenge->token : NULL,
                              challenge->account, challenge->feature};
    struct buffer labels = {0};

    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (prefixes[i])
            buffer_printf(&labels, "_%s.", prefixes[i]);
    if (challenge->provider)
        buffer_printf(&labels, "_%s%s%s" CHALLENGE_SUFFIX, challenge->provider,
                      challenge->scope ? "-" : "", challenge->scope ? challenge->scope : "");
    if (!labels.size)
        return challenge->name;
    return name_join(arena, text_lower(arena, buffer_finish_text(&labels, arena)), challenge->name);
}

static const char *challenge_text(struct arena *arena, const struct dcv_challenge *challenge)
{
    struct buffer text = {0};

    if (challenge->form == DCV_DICTATED_TXT)
        return challenge->text;
    if (!challenge->expiry && !challenge->metadata.count)
        return challenge->token;
    buffer_printf(&text, TOKEN_KEY "%s", challenge->token);
    if (challenge->expiry)
        buffer_printf(&text, " " EXPIRY_KEY "%s", challenge->expiry);
    for (size_t i = 0; i < challenge->metadata.count; i++)
        buffer_printf(&text, " %s", challenge->metadata.items[i]);
    return buffer_finish_text(&text, arena);
}

bool dcv_challenge_record(struct arena *arena, const struct dcv_challenge *challenge,
                          struct record *record, struct error *err)
{
    const char *target = challenge->target;

    if (!(record->owner = challenge_owner(arena, challenge)))
        return fail(err, "the record's name would have a label over 63 bytes, or be over 253");
    if (challenge->form == DCV_TXT || challenge->form == DCV_DICTATED_TXT) {
        record->type = TYPE_TXT;
        record->rdata = rdata_from_txt(arena, bytes_of(challenge_text(arena, challenge)));
        return true;
    }
    if (record->owner[0] != '_')
        return fail(err, "the name of a validation CNAME must begin with an underscore "
                         "(section 5.2.2)");
    if (challenge->form == DCV_TOKEN_IN_TARGET &&
        !(target = name_join(arena, text_lower(arena, challenge->token), target)))
        return fail(err, "the target would have a label over 63 bytes, or be over 253");
    if (strcmp(target, record->owner) == 0)
        return fail(err, "the CNAME would point at itself");
    record->type = TYPE_CNAME;
    record->rdata = rdata_from_name(arena, target);
    return true;
}

bool dcv_value_parse(struct arena *arena, struct bytes text, struct dcv_value *value)
{
    *value = (struct dcv_value){.token = bytes_text(arena_bytes(arena, text))};
    if (!value->token)
        return false;
    /* Without this prefix, an equals sign may be base64's padding. */
    value->has_metadata = strncasecmp(value->token, TOKEN_KEY, strlen(TOKEN_KEY)) == 0;
    if (!value->has_metadata)
        return true;

    struct strings pairs = strings_split(arena, value->token, " ");

    value->token = pairs.items[0] + strlen(TOKEN_KEY);
    for (size_t i = 1; i < pairs.count; i++) {
        size_t length = strcspn(pairs.items[i], "=");
        char *pair = text_lower(arena, pairs.items[i]);

        memcpy(pair + length, pairs.items[i] + length, strlen(pair + length) + 1);
        if (!value->expiry && text_starts_with(pair, EXPIRY_KEY))
            value->expiry = pair + strlen(EXPIRY_KEY);
        else
            vec_add(arena, &value->metadata, pair);
    }
    return true;
}

bool dcv_value_equal(const struct dcv_value *a, const struct dcv_value *b)
{
    int64_t a_time, b_time;
    bool same_expiry = text_equal(a->expiry, b->expiry) ||
                       (a->expiry && b->expiry && dcv_expiry_parse(a->expiry, &a_time) &&
                        dcv_expiry_parse(b->expiry, &b_time) && a_time == b_time);

    return strcmp(a->token, b->token) == 0 && same_expiry &&
           strings_same_set(&a->metadata, &b->metadata);
}

const char *dcv_challenge_label(struct arena *arena, const char *owner)
{
    for (; owner[0] == '_'; owner = name_parent(owner)) {
        const char *label = arena_strndup(arena, owner, strcspn(owner, "."));

        if (text_ends_with(label, CHALLENGE_SUFFIX))
            return label;
    }
    return NULL;
}
