#include "lint/rules/foresight.h"

#include "lint/family.h"
#include "lint/findings.h"
#include "lint/rules/ech.h"
#include "lint/rules/wildcard.h"

#include <string.h>

static const char *foresee_lost_wildcard(struct check *check)
{
    const char *precaution = wildcard_precaution(check);

    return precaution ? arena_printf(check->arena, "%s, which this record would take away [%s]",
                                     precaution, rules[RULE_WILDCARD_BLOCKED].id)
                      : NULL;
}

/* What was found is then the target's, and nothing can be put beside the alias. */
static const char *foresee_alias_in_the_way(struct check *check, const struct served *served)
{
    const struct answer *first = &observation_first(served->steps.items[0])->answer;

    if (first->kind != ANSWER_ALIAS || view_is_wildcard(check, first, check->set->type))
        return NULL;
    return arena_printf(
        check->arena,
        "remove the %s that leads to %s, since nothing can stand beside it, unless the "
        "record is to be there [%s]",
        type_name(check->arena, first->records.items[0].type), check_name(check, first->target),
        rules[RULE_CNAME_IN_THE_WAY].id);
}

static const char *foresee_crowded_alias(struct check *check)
{
    if (check->set->type != TYPE_CNAME)
        return NULL;

    struct answer other = view_peek(check, check->set->owner, TYPE_TXT);

    return other.kind == ANSWER_DATA && !view_is_wildcard(check, &other, TYPE_TXT)
               ? arena_printf(check->arena,
                              "remove the TXT record there, since a CNAME must be alone [%s]",
                              rules[RULE_CNAME_CONFLICT].id)
               : NULL;
}

/* Runs the family's rules as if the set were served, and keeps their findings to itself. */
static const char *foresee_misuse(const struct check *check, const struct served *served)
{
    struct served supposed = *served;
    struct check trial = *check;

    if (!check->family->check_use)
        return NULL;
    trial.findings = (struct findings){0};
    trial.zones_checked = (struct map){0};
    supposed.answer = (struct answer){ANSWER_DATA, check->set->owner, check->set->records};
    check->family->check_use(&trial, &supposed);
    for (size_t i = 0; i < trial.findings.count; i++) {
        const struct finding *finding = trial.findings.items[i];

        if (finding->severity == SEVERITY_ERROR)
            return arena_printf(check->arena, "%s, since %s [%s]", finding->fix, finding->message,
                                rules[finding->rule].id);
    }
    return NULL;
}

void foresee_harm(struct check *check, const struct served *served, bool is_absent, size_t mark)
{
    const char *first = foresee_alias_in_the_way(check, served);

    if (!first && is_absent && !(first = foresee_lost_wildcard(check)) &&
        !(first = foresee_crowded_alias(check)))
        first = foresee_misuse(check, served);
    if (!first)
        first = ech_precaution(check);
    for (size_t i = mark; first && i < check->findings.count; i++) {
        struct finding *finding = check->findings.items[i];

        if (strstr(finding->fix, FIX_PUBLISH))
            finding->fix =
                arena_printf(check->arena, "first %s; only then %s", first, finding->fix);
    }
}
