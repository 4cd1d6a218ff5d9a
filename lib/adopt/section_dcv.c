#include "adopt/sections.h"

#include "adopt/compare.h"
#include "adopt/hints.h"
#include "base/text.h"
#include "dcv/audit.h"
#include "dns/name.h"

#include <string.h>

#define CHALLENGE_SUFFIX "-challenge"
/* Of ACME's account label. A shorter label is taken for a feature. */
#define ACCOUNT_MIN_BITS 80

/* From the most telling to the one that holds anything. */
enum wording {
    WORDING_TOKEN,
    WORDING_PROVIDER,
    WORDING_PLAIN,
};

/* SPF, DKIM, DMARC, MTA-STS and their like, even where they stand at a validation name. */
static bool belongs_to_mail(struct arena *arena, const struct record *record)
{
    const char *text = record->type == TYPE_TXT ? (const char *)record_txt(arena, record).data : "";

    return strstr(record->owner, "_domainkey.") || text_starts_with(record->owner, "_dmarc.") ||
           text_starts_with(text_lower(arena, text), "v=") || text_starts_with(text, "spf2.0/");
}

static bool is_validation(struct arena *arena, const struct record *record, const struct map *named)
{
    const char *provider;

    return (record->type == TYPE_TXT || record->type == TYPE_CNAME) &&
           !adopt_protocol_domain(record->owner) && !belongs_to_mail(arena, record) &&
           (map_get(named, record->owner) || dcv_recognise(arena, record, &provider));
}

static void describe_prefixes(struct stanza *stanza, const struct strings *prefixes)
{
    const char *last = prefixes->count ? prefixes->items[prefixes->count - 1] : NULL;
    struct error ignored;

    if (prefixes->count == 1 && dcv_label_token_check(last, &ignored) &&
        dcv_token_bits(last) >= ACCOUNT_MIN_BITS)
        stanza_add_text(stanza, "account", last);
    else if (last)
        stanza_add_text(stanza, "feature", last);
    if (prefixes->count > 1)
        stanza_add_text(stanza, "account", prefixes->items[0]);
}

static void describe_challenge_name(struct stanza *stanza, const char *owner, const char *domain)
{
    struct strings prefixes = {0};

    for (; owner[0] == '_'; owner = name_parent(owner)) {
        char *label = arena_strndup(stanza->arena, owner + 1, strcspn(owner + 1, "."));

        if (!text_ends_with(label, CHALLENGE_SUFFIX)) {
            vec_add(stanza->arena, &prefixes, label);
            continue;
        }
        label[strlen(label) - strlen(CHALLENGE_SUFFIX)] = '\0';

        char *dash = strrchr(label, '-');
        int scope = dash ? text_choice(dash + 1, dcv_scopes) : -1;

        if (scope >= 0)
            *dash = '\0';
        stanza_add_text(stanza, "provider", label);
        if (scope >= 0)
            stanza_add_text(stanza, "scope", dcv_scopes[scope]);
        describe_prefixes(stanza, &prefixes);
        stanza_add_name(stanza, name_parent(owner), domain);
        return;
    }
    stanza->fault = "its name has no provider";
}

static void describe_token(struct stanza *stanza, struct bytes text)
{
    struct stanza metadata = {stanza->arena};
    struct dcv_value value;

    if (!dcv_value_parse(stanza->arena, text, &value)) {
        stanza->fault = "it holds no token";
        return;
    }
    stanza_add_text(stanza, "token", value.token);
    if (value.expiry)
        stanza_add_text(stanza, "expiry", value.expiry);
    for (size_t i = 0; i < value.metadata.count; i++) {
        const char *pair = value.metadata.items[i];
        size_t length = strcspn(pair, "=");

        stanza_add_text(&metadata, arena_strndup(stanza->arena, pair, length),
                        pair + length + (pair[length] == '='));
    }
    stanza_add_mapping(stanza, "metadata", &metadata);
}

static void describe(struct stanza *stanza, const struct record *record, const char *domain,
                     enum wording wording)
{
    const char *target = record->type == TYPE_CNAME ? record_target(stanza->arena, record) : NULL;

    if (wording == WORDING_PLAIN)
        stanza_add_name(stanza, record->owner, domain);
    else
        describe_challenge_name(stanza, record->owner, domain);
    if (target)
        stanza_add_host(stanza, wording == WORDING_PLAIN ? "cname" : "delegate", target);
    else if (wording == WORDING_TOKEN)
        describe_token(stanza, record_txt(stanza->arena, record));
    else
        stanza_add_bytes(stanza, "txt", record_txt(stanza->arena, record));
    stanza_add_duration(stanza, "ttl", record->ttl, DCV_DEFAULT_TTL);
}

/* The first wording that gives this very record back. */
static const char *adopt_record(struct adoption *adoption, struct adopted_domain *domain,
                                const struct record *record)
{
    struct arena *arena = adoption->arena;
    const char *objection = NULL;

    for (enum wording wording = WORDING_TOKEN; wording <= WORDING_PLAIN; wording++) {
        struct stanza stanza = {arena};
        struct record result = {0};

        describe(&stanza, record, domain->name, wording);

        const char *item = stanza_as_item(&stanza);

        objection = stanza.fault ? stanza.fault
                                 : stanza_try(arena, domain->name,
                                              stanza_list_section(arena, "dcv", item), &result);
        if (!objection && text_equal(result.owner, record->owner) &&
            record_same_value(&result, record)) {
            domain->record_count++;
            return item;
        }
    }
    adoption_leave(adoption, domain, record,
                   objection ? objection : "the site file cannot spell it");
    return "";
}

const char *adopt_dcv(struct adoption *adoption, struct adopted_domain *domain)
{
    struct arena *arena = adoption->arena;
    struct hints hints = hints_of(arena, adoption, domain->name);
    struct buffer items = {0};
    struct map named = {0};

    for (size_t i = 0; i < hints.count; i++) {
        const char *owner = hint_owner(arena, hints.items[i], domain->name);

        if (owner && hints.items[i]->kind == HINT_VALIDATION)
            map_mark(arena, &named, owner);
    }
    for (size_t i = 0; i < domain->records.count; i++) {
        const struct record *record = &domain->records.items[i];

        if (!is_validation(arena, record, &named))
            continue;
        if (compare_site_has(adoption, record)) {
            domain->record_count++;
            continue;
        }
        buffer_add_text(&items, adopt_record(adoption, domain, record));
        if (record->type == TYPE_TXT && text_starts_with(record->owner, "_acme-challenge."))
            adoption_remark(adoption, domain, REMARK_NOTE,
                            "if an ACME client looks after %s, delete that entry",
                            name_bare(arena, record->owner));
    }
    return stanza_list_section(arena, "dcv", buffer_finish_text(&items, arena));
}
