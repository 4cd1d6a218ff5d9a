#include "lint/rules/dcv.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dcv/record.h"
#include "dns/suffix.h"
#include "lint/compare.h"
#include "lint/findings.h"
#include "lint/view.h"

#include <string.h>

#define LONGEST_TTL HOUR

static bool parse(struct check *check, const struct record *record, struct dcv_value *value)
{
    return dcv_value_parse(check->arena, record_txt(check->arena, record), value);
}

/* Other tokens at the name are other people's. */
static bool claims(struct check *check, const struct record *record)
{
    struct dcv_value served, wanted;

    if (record->type == TYPE_CNAME)
        return true;
    for (size_t i = 0; i < check->set->records.count; i++)
        if (parse(check, record, &served) && parse(check, &check->set->records.items[i], &wanted) &&
            strcmp(served.token, wanted.token) == 0)
            return true;
    return false;
}

static const char *difference(struct check *check, const struct record *wanted,
                              const struct record *served)
{
    struct dcv_value a, b;

    if (wanted->type == TYPE_CNAME)
        return text_equal(check_target_of(check, wanted), check_target_of(check, served))
                   ? NULL
                   : "target";
    if (!parse(check, wanted, &a) || !parse(check, served, &b) || strcmp(a.token, b.token) != 0)
        return "token";
    return dcv_value_equal(&a, &b) ? NULL : "metadata";
}

/* At a name that many share, a provider's records are known by what comes before the token. */
static bool is_same_provider(struct check *check, const struct record *wanted,
                             const struct record *other)
{
    const char *text = (const char *)record_txt(check->arena, wanted).data;
    size_t prefix = strcspn(text, "=:");

    return check->set->owner[0] == '_' ||
           (text[prefix] &&
            strncmp(text, (const char *)record_txt(check->arena, other).data, prefix + 1) == 0);
}

static bool target_has(struct check *check, const struct record *alias, const struct record *record)
{
    struct served end = view_get(check, check_target_of(check, alias), record->type, ASK_IN_CASE);

    for (size_t i = 0; end.known && i < end.answer.records.count; i++)
        if (bytes_equal(end.answer.records.items[i].rdata, record->rdata))
            return true;
    return false;
}

/* Nobody gives such a name an address, but a TXT record there may be just an old token. */
static bool explain_flattened(struct check *check, const struct record *wanted)
{
    static const uint16_t types[] = {TYPE_TXT, TYPE_A, TYPE_AAAA};

    for (size_t i = 0; !check->zone && i < COUNT_OF(types); i++) {
        struct answer answer = view_peek(check, check->set->owner, types[i]);

        if (answer.kind != ANSWER_DATA || view_is_wildcard(check, &answer, types[i]) ||
            (types[i] == TYPE_TXT && !target_has(check, wanted, &answer.records.items[0])))
            continue;

        struct finding *finding =
            report(check, RULE_RECORD_DIFFERENT, &answer.records.items[0],
                   "turn off CNAME flattening and proxying for this name at the DNS host",
                   "the CNAME has been flattened: %s records are served in its place",
                   type_name(check->arena, types[i]));

        vec_add(check->arena, &finding->wanted, check_show(check, wanted));
        check_show_all(check, &finding->found, &answer.records);
        return true;
    }
    return false;
}

static bool explain_missing(struct check *check, const struct record *wanted,
                            const struct records *others)
{
    struct answer answer = view_peek(check, check->set->owner, TYPE_TXT);
    struct records rivals = {0};

    (void)others;
    if (wanted->type == TYPE_CNAME)
        return explain_flattened(check, wanted);
    for (size_t i = 0; answer.kind == ANSWER_DATA && i < answer.records.count; i++)
        if (is_same_provider(check, wanted, &answer.records.items[i]))
            vec_add(check->arena, &rivals, answer.records.items[i]);
    if (!rivals.count)
        return false;

    struct finding *finding =
        report(check, RULE_DCV_TOKEN_REPLACED, &rivals.items[0],
               "add the token as a record of its own, beside the others",
               "the token is missing: another has replaced it instead of joining it");

    vec_add(check->arena, &finding->wanted, check_show(check, wanted));
    check_show_all(check, &finding->found, &rivals);
    return true;
}

static void check_metadata(struct check *check, const struct record *record,
                           const struct dcv_value *value)
{
    const char *fault = !value->has_metadata && strstr(value->token, " token=")
                            ? "the token is not its first pair"
                            : NULL;
    struct finding *finding = NULL;
    int64_t expiry = INT64_MAX;

    for (size_t i = 0; i < value->metadata.count; i++)
        if (text_starts_with(value->metadata.items[i], "token="))
            fault = "it holds two tokens, and each needs its own record";
    if (value->expiry && !dcv_expiry_parse(value->expiry, &expiry))
        fault = "its expiry is not an RFC 3339 time, a date or never";
    if (fault)
        finding =
            report(check, RULE_DCV_METADATA_INVALID, record,
                   "ask the provider for a corrected record", "the metadata is invalid: %s", fault);
    else if (expiry < check->request->now)
        finding = report(check, RULE_DCV_EXPIRED, record,
                         "remove it from the site file and from the zone",
                         "the validation record expired on %s", value->expiry);
    if (finding)
        vec_add(check->arena, &finding->found, check_show(check, record));
}

static void check_strength(struct check *check, const struct record *record, const char *token)
{
    struct error ignored;

    if (dcv_token_check(token, &ignored) && dcv_token_bits(token) < DCV_MIN_BITS)
        report(check, RULE_DCV_TOKEN_WEAK, record, "ask the provider for a longer token",
               "the token is weak: it has at most %zu bits, not %d", dcv_token_bits(token),
               DCV_MIN_BITS);
}

/* The site file holds plain values, so these suggest that something else was pasted. */
static void check_pasted(struct check *check, const struct record *wanted, struct bytes value)
{
    const char *typographic = text_find_typographic(value), *text = (const char *)value.data;

    if (typographic)
        report(check, RULE_TXT_TYPOGRAPHIC, wanted, "paste the value again, as plain text",
               "the site file's value holds %s", typographic)
            ->severity = SEVERITY_WARNING;
    else if ((value.size > 1 && text[0] == '"' && text[value.size - 1] == '"') ||
             strstr(text, "\\;"))
        report(check, RULE_TXT_QUOTED, wanted, "write the plain value; domtool quotes it",
               "the site file's value has quotes or escapes meant for a zone file")
            ->severity = SEVERITY_WARNING;
}

static void check_txt(struct check *check, const struct served *served)
{
    struct place set_place = check->place;
    struct dcv_value value;

    for (size_t i = 0; i < check->set->records.count; i++) {
        const struct record *wanted = &check->set->records.items[i];

        check->place = wanted->place;
        check_pasted(check, wanted, record_txt(check->arena, wanted));
        for (size_t j = 0; j < served->answer.records.count; j++) {
            const struct record *record = &served->answer.records.items[j];

            if (difference(check, wanted, record) || !parse(check, record, &value))
                continue;
            if (dcv_challenge_label(check->arena, wanted->owner))
                check_strength(check, record, value.token);
            check_metadata(check, record, &value);
            break;
        }
    }
    check->place = set_place;
    /* Other records at a challenge's own name are validation records too. */
    for (size_t i = 0;
         dcv_challenge_label(check->arena, check->set->owner) && i < served->answer.records.count;
         i++)
        if (!claims(check, &served->answer.records.items[i]) &&
            parse(check, &served->answer.records.items[i], &value))
            check_metadata(check, &served->answer.records.items[i], &value);
}

static void check_cname(struct check *check, const struct record *record)
{
    const char *target = record_target(check->arena, record);
    struct served end = view_get(check, target, TYPE_TXT, ASK_NEEDED);

    if (end.loops)
        report(check, RULE_CNAME_LOOP, record, "correct the target",
               "aliases lead in a circle through %s", check_name(check, end.answer.name));
    else if (end.known && end.answer.kind == ANSWER_NO_NAME)
        report(check, RULE_DCV_DANGLING, record,
               "correct the target, or remove the record if the service is no longer used",
               "the CNAME is dangling: %s does not exist", check_name(check, end.answer.name));
}

static void check_use(struct check *check, const struct served *served)
{
    const char *validated = name_host_part(check->set->owner);

    if (check->set->type == TYPE_CNAME)
        check_cname(check, &served->answer.records.items[0]);
    else
        check_txt(check, served);
    /* At a shared name the TTL is not the token's alone. */
    if (check->set->ttl > LONGEST_TTL && check->set->owner[0] == '_')
        report(check, RULE_DCV_TTL_LONG, NULL, "leave ttl out, for 300 seconds",
               "a TTL of %u seconds is long for a validation record", check->set->ttl);
    if (suffix_kind_of(validated) != SUFFIX_NONE)
        report(check, RULE_DCV_PUBLIC_SUFFIX, NULL,
               "validate a name under it, unless you run the suffix", "%s is a public suffix",
               check_name(check, validated))
            ->cause = validated;
}

const struct family_rules dcv_rules = {
    .claims = claims,
    .difference = difference,
    .explain_missing = explain_missing,
    .check_use = check_use,
    .unsigned_severity = SEVERITY_WARNING,
};
