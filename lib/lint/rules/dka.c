#include "lint/rules/dka.h"

#include "base/text.h"
#include "dka/record.h"
#include "https/binding.h"
#include "lint/findings.h"
#include "lint/rules/drift.h"
#include "lint/rules/https.h"
#include "lint/view.h"

#include <string.h>

/* NULL, with the reason, for a record that designates nothing. */
static const char *host_of(struct check *check, const struct record *record, struct error *err)
{
    struct binding binding;

    if (record->type == TYPE_TXT)
        return dka_txt_parse(check->arena, record_txt(check->arena, record), err);
    return binding_parse(check->arena, record, &binding, err)
               ? binding_host(&binding, record->owner)
               : NULL;
}

static bool claims(struct check *check, const struct record *record)
{
    return record->type != TYPE_TXT || dka_resembles_txt(record_txt(check->arena, record));
}

static const char *difference(struct check *check, const struct record *wanted,
                              const struct record *served)
{
    struct error ignored;

    if (wanted->type != TYPE_TXT)
        return https_rules.difference(check, wanted, served);
    return text_equal(host_of(check, wanted, &ignored), host_of(check, served, &ignored)) ? NULL
                                                                                          : "host";
}

static void check_record_form(struct check *check, const struct record *record, bool has_all_wanted)
{
    struct finding *finding = NULL;
    struct binding binding;
    struct error err;

    if (record->type != TYPE_TXT && binding_parse(check->arena, record, &binding, &err) &&
        binding.is_alias)
        finding = report(check, RULE_DKA_ALIAS_MODE, record, FIX_PUBLISH,
                         "the record is in alias mode, so clients abort discovery");
    else if (record->type == TYPE_TXT && dka_is_legacy_txt(record_txt(check->arena, record)))
        finding = report(check, RULE_DKA_LEGACY, record, FIX_PUBLISH,
                         "the record has the older spelling v=DKA1, which clients ignore");
    else if (!host_of(check, record, &err))
        finding = report(check, RULE_DKA_INVALID, record, FIX_PUBLISH,
                         "clients ignore the record: %s", err.text);
    if (!finding)
        return;
    if (has_all_wanted && record->type == TYPE_TXT)
        finding->severity = SEVERITY_WARNING;
    vec_add(check->arena, &finding->found, check_show(check, record));
}

static void add_hosts(struct check *check, const struct records *records, struct strings *hosts)
{
    struct error ignored;

    for (size_t i = 0; i < records->count; i++) {
        const char *host = host_of(check, &records->items[i], &ignored);

        if (host)
            strings_add_once(check->arena, hosts, check_name(check, host));
    }
}

static void check_form(struct check *check, const struct records *claimed, bool has_all_wanted)
{
    struct served other =
        view_get(check, check->set->owner, check->set->type == TYPE_TXT ? TYPE_HTTPS : TYPE_TXT,
                 ASK_IN_CASE);
    const char *wanted = check->domain->dka_host;
    size_t mark = check->findings.count;
    struct strings hosts = {0};

    for (size_t i = 0; i < claimed->count; i++)
        check_record_form(check, &claimed->items[i], has_all_wanted);
    add_hosts(check, claimed, &hosts);

    /* The set that strays is the one to blame; one whose origin was doubled has its own finding. */
    bool strays = hosts.count > 1 ||
                  (hosts.count &&
                   !text_starts_with(arena_printf(check->arena, "%s.", hosts.items[0]), wanted));

    if (other.known && other.answer.kind == ANSWER_DATA)
        add_hosts(check, &other.answer.records, &hosts);
    if (!strays || hosts.count < 2 || check_failed_since(check, mark))
        return;
    strings_sort(&hosts);

    struct finding *finding =
        report(check, RULE_DKA_DISAGREE, &claimed->items[0], FIX_PUBLISH,
               "the records disagree on the host (%s), so clients abort discovery",
               strings_join(check->arena, &hosts, ", "));

    finding->cause = check->domain->name;
    check_show_all(check, &finding->wanted, &check->set->records);
    check_show_all(check, &finding->found, claimed);
}

static void check_use(struct check *check, const struct served *served)
{
    if (check->set->type == TYPE_HTTPS)
        check_hints(check, &served->answer.records.items[0]);
    else if (view_lacks_addresses(check, check->domain->dka_host))
        report(check, RULE_DKA_HOST_NO_ADDRESS, NULL, "correct host, or give it A or AAAA records",
               "the designated host %s has no address", check_name(check, check->domain->dka_host))
            ->cause = check->domain->dka_host;
}

void check_dka_domain(struct check *check)
{
    const char *owner = name_join(check->arena, DKA_LABEL, check->domain->name);
    const struct wanted_set *txt =
        owner ? wanted_find(&check->project->wanted, owner, TYPE_TXT) : NULL;

    check_absent(check, &dka_rules,
                 (struct wanted_set){
                     .owner = owner, .type = txt ? TYPE_HTTPS : TYPE_TXT, .family = FAMILY_DKA},
                 txt ? txt->records.items[0].place : check->domain->place);
}

const struct family_rules dka_rules = {
    .claims = claims,
    .difference = difference,
    .check_form = check_form,
    .check_use = check_use,
    .unsigned_severity = SEVERITY_WARNING,
};
