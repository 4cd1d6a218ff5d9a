#include "lint/rules/domainauth.h"

#include "base/text.h"
#include "lint/findings.h"
#include "lint/rules/drift.h"

static bool parse(struct check *check, const struct record *record,
                  struct domainauth_record *parsed, struct error *err)
{
    return domainauth_record_parse(
        check->arena, check->set->family == FAMILY_VERAID ? DIALECT_VERAID : DIALECT_DOMAINAUTH,
        record_txt(check->arena, record), parsed, err);
}

static bool claims(struct check *check, const struct record *record)
{
    return domainauth_resembles_record(record_txt(check->arena, record));
}

static const char *difference(struct check *check, const struct record *wanted,
                              const struct record *served)
{
    struct domainauth_record a, b;
    struct error ignored;

    if (!parse(check, wanted, &a, &ignored) || !parse(check, served, &b, &ignored))
        return "syntax";
    return domainauth_record_difference(&a, &b);
}

static const struct lock_key *key_of(struct check *check, const struct record *record)
{
    const struct lock_domain *domain = lock_find_domain(&check->project->lock, check->domain->name);
    struct domainauth_record parsed;
    struct error ignored;

    if (!domain || !parse(check, record, &parsed, &ignored))
        return NULL;
    for (size_t i = 0; i < domain->keys.count; i++)
        if (domainauth_record_names_key(&parsed, domain->keys.items[i]->public))
            return domain->keys.items[i];
    return NULL;
}

/* Under two digests, only a key that the lock has can be known for the same. */
static bool are_ambiguous(struct check *check, const struct record *first,
                          const struct record *second)
{
    struct domainauth_record a, b;
    struct error ignored;

    if (!parse(check, first, &a, &ignored) || !parse(check, second, &b, &ignored) ||
        !text_equal(a.service, b.service))
        return false;
    b.ttl_override = a.ttl_override;
    return !domainauth_record_difference(&a, &b) ||
           (key_of(check, first) && key_of(check, first) == key_of(check, second));
}

static void check_form(struct check *check, const struct records *claimed, bool has_all_wanted)
{
    struct domainauth_record parsed;
    struct finding *finding;
    struct error err;

    for (size_t i = 0; i < claimed->count; i++) {
        const struct record *record = &claimed->items[i];

        if (!parse(check, record, &parsed, &err)) {
            finding = report(check, RULE_DOMAINAUTH_INVALID, record, FIX_PUBLISH,
                             "the record is invalid: %s", err.text);
            finding->severity = has_all_wanted ? SEVERITY_WARNING : SEVERITY_ERROR;
            vec_add(check->arena, &finding->found, check_show(check, record));
        }
        for (size_t j = 0; j < i; j++) {
            if (!are_ambiguous(check, &claimed->items[j], record))
                continue;
            finding = report(
                check, RULE_DOMAINAUTH_AMBIGUOUS, record, "remove the one that is not wanted",
                "the records are ambiguous: two name the same key for the same service");
            check_show_all(check, &finding->wanted, &check->set->records);
            vec_add(check->arena, &finding->found, check_show(check, &claimed->items[j]));
            vec_add(check->arena, &finding->found, check_show(check, record));
            return;
        }
    }
}

void check_domainauth_domain(struct check *check)
{
    const struct site_domain *domain = check->domain;
    struct place place =
        domain->domainauth.count ? domain->domainauth.items[0].place : domain->place;
    struct wanted_set set = {.type = TYPE_TXT,
                             .family = FAMILY_DOMAINAUTH,
                             .owner =
                                 domainauth_owner(check->arena, DIALECT_DOMAINAUTH, domain->name)};

    check_absent(check, &domainauth_rules, set, place);
    set.family = FAMILY_VERAID;
    set.owner = domainauth_owner(check->arena, DIALECT_VERAID, domain->name);
    if (domain->domainauth.count)
        check_absent(check, &domainauth_rules, set, place);
}

const struct family_rules domainauth_rules = {
    .claims = claims,
    .difference = difference,
    .check_form = check_form,
    .key_of = key_of,
    .unsigned_severity = SEVERITY_ERROR,
};
