#include "dcv/audit.h"

#include "dns/name.h"

#include <string.h>

#define LOOP "its aliases lead in a loop"

static bool is_listed(const struct dcv_audit *audit, const struct record *record)
{
    struct dcv_value ours, theirs;

    for (size_t i = 0; i < audit->listed.count; i++) {
        const struct record *listed = &audit->listed.items[i];

        if (listed->type != record->type || strcmp(listed->owner, record->owner) != 0)
            continue;
        if (bytes_equal(listed->rdata, record->rdata) ||
            (record->type == TYPE_TXT &&
             dcv_value_parse(audit->arena, record_txt(audit->arena, listed), &ours) &&
             dcv_value_parse(audit->arena, record_txt(audit->arena, record), &theirs) &&
             strcmp(ours.token, theirs.token) == 0))
            return true;
    }
    return false;
}

static bool is_under_site(const struct dcv_audit *audit, const char *name)
{
    for (size_t i = 0; i < audit->site_domains.count; i++)
        if (name_is_within(name, audit->site_domains.items[i]))
            return true;
    return false;
}

static void follow_in_zone(const struct dcv_audit *audit, const char *target,
                           struct dcv_finding *finding)
{
    for (int step = 0; step < MAX_ALIASES; step++) {
        struct answer answer = {0};

        if (target && audit->zone->has_soa && name_is_within(target, audit->zone->apex))
            answer = zone_answer(audit->arena, audit->zone, target, TYPE_TXT);
        if (answer.kind == ANSWER_FAILED || answer.kind == ANSWER_REFERRAL)
            finding->unchecked = "its target is outside the file";
        finding->is_dangling = answer.kind == ANSWER_NO_NAME;
        if (answer.kind != ANSWER_ALIAS)
            return;
        target = answer.target;
    }
    finding->unchecked = LOOP;
}

/* A resolver fails on a loop as on anything else, but gives each CNAME that is asked for itself. */
static bool leads_in_loop(const struct dcv_audit *audit, const char *name)
{
    for (int step = 0; name && step < MAX_ALIASES; step++) {
        const struct answer *answer = &validator_lookup(audit->validator, name, TYPE_CNAME)->answer;

        name =
            answer->kind == ANSWER_DATA ? record_target(audit->arena, answer->records.items) : NULL;
    }
    return name;
}

static void check_target(const struct dcv_audit *audit, struct dcv_finding *finding)
{
    const char *target = record_target(audit->arena, &finding->record);
    struct error err;

    if (audit->zone) {
        follow_in_zone(audit, target, finding);
    } else if (target) {
        const struct lookup *lookup = validator_lookup(audit->validator, target, TYPE_TXT);

        finding->is_dangling = lookup->answer.kind == ANSWER_NO_NAME;
        if (!lookup_check(lookup, &err))
            finding->unchecked =
                leads_in_loop(audit, target) ? LOOP : arena_strdup(audit->arena, err.text);
    } else {
        finding->unchecked = "its target is malformed";
    }
}

static bool is_expired(const struct dcv_audit *audit, const struct record *record)
{
    struct dcv_value value;
    int64_t expiry;

    return dcv_value_parse(audit->arena, record_txt(audit->arena, record), &value) &&
           value.expiry && dcv_expiry_parse(value.expiry, &expiry) && expiry < audit->now;
}

static void audit_rrset(struct dcv_audit *audit, struct records records)
{
    size_t first = audit->findings.count;

    for (size_t i = 0; i < records.count; i++) {
        struct dcv_finding finding = {records.items[i]};
        bool listed = is_listed(audit, &finding.record);

        if (!dcv_recognise(audit->arena, &finding.record, &finding.provider) && !listed)
            continue;
        finding.is_unlisted = !listed && is_under_site(audit, finding.record.owner);
        if (finding.record.type == TYPE_CNAME)
            check_target(audit, &finding);
        else
            finding.is_expired = is_expired(audit, &finding.record);
        vec_add(audit->arena, &audit->findings, finding);
    }
    for (size_t i = first; i < audit->findings.count; i++)
        audit->findings.items[i].is_crowding =
            records.items[0].owner[0] != '_' &&
            (audit->findings.count - first >= DCV_CROWD ||
             answer_size(&(struct answer){.name = records.items[0].owner, .records = records}) >
                 EDNS_SIZE);
}

void dcv_audit_zone(struct dcv_audit *audit)
{
    const struct records *all = &audit->zone->records;

    for (size_t i = 0; i < all->count;) {
        struct records rrset = zone_rrset(audit->zone, all->items[i].owner, all->items[i].type);

        if (all->items[i].type == TYPE_TXT || all->items[i].type == TYPE_CNAME)
            audit_rrset(audit, rrset);
        i += rrset.count;
    }
}

/* The CNAME is asked for by itself, since its target may be what is broken. */
static bool records_at(const struct dcv_audit *audit, const char *name, struct records *records,
                       struct error *err)
{
    const struct lookup *lookup = validator_lookup(audit->validator, name, TYPE_CNAME);

    /* The CNAME that a DNAME stands for is there for any name, and is nobody's record. */
    if (lookup->answer.kind == ANSWER_NO_DATA || records_first(&lookup->message.answer, TYPE_DNAME))
        lookup = validator_lookup(audit->validator, name, TYPE_TXT);
    *records = lookup->answer.kind == ANSWER_DATA && !lookup->answer.from_wildcard
                   ? lookup->answer.records
                   : (struct records){0};
    records_sort(records);
    return lookup_check(lookup, err);
}

static struct strings names_to_try(const struct dcv_audit *audit, const char *domain,
                                   const struct strings *providers)
{
    struct strings labels = strings_from(audit->arena, dcv_known_labels), names = {0};

    for (size_t i = 0; i < providers->count; i++) {
        vec_add(audit->arena, &labels,
                arena_printf(audit->arena, "_%s-challenge", providers->items[i]));
        for (const char *const *scope = dcv_scopes; *scope; scope++)
            vec_add(audit->arena, &labels,
                    arena_printf(audit->arena, "_%s-%s-challenge", providers->items[i], *scope));
    }
    vec_add(audit->arena, &names, domain);
    for (size_t i = 0; i < labels.count; i++)
        if (name_join(audit->arena, labels.items[i], domain))
            strings_add_once(audit->arena, &names,
                             name_join(audit->arena, labels.items[i], domain));
    for (size_t i = 0; i < audit->listed.count; i++)
        if (name_is_within(audit->listed.items[i].owner, domain))
            strings_add_once(audit->arena, &names, audit->listed.items[i].owner);
    return names;
}

bool dcv_audit_domain(struct dcv_audit *audit, const char *domain, const struct strings *providers,
                      struct error *err)
{
    struct strings names = names_to_try(audit, domain, providers);
    const char *wildcard = name_join(audit->arena, "*", domain);
    struct records records, of_wildcard = {0};

    if (wildcard && !records_at(audit, wildcard, &of_wildcard, err))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        if (!records_at(audit, names.items[i], &records, err))
            return false;
        if (!i || !records_same_data(&records, &of_wildcard))
            audit_rrset(audit, records);
    }
    return true;
}
