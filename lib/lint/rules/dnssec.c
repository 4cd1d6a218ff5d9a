#include "lint/rules/dnssec.h"

#include "dns/dnssec.h"
#include "lint/compare.h"
#include "lint/family.h"
#include "lint/findings.h"
#include "lint/rules/rrsig.h"
#include "lint/view.h"
#include "query/direct.h"

#include <string.h>

static const struct observation *observe_keys(struct check *check, const char *apex)
{
    struct served served = view_get(check, apex, TYPE_DNSKEY, ASK_IN_CASE);

    return served.known ? served.last : NULL;
}

static struct records data_of(const struct observation *observation)
{
    const struct reply *reply = observation ? observation_first(observation) : NULL;

    return reply && reply->answer.kind == ANSWER_DATA ? reply->answer.records : (struct records){0};
}

/* From the parent's own servers where they answer, since the resolver may have an old denial. */
static struct answer ask_for_ds(struct check *check, const char *apex)
{
    const struct observation *observation =
        check->request->source == LINT_LIVE
            ? authority_observe(check->survey, name_parent(apex), apex, TYPE_DS)
            : NULL;
    const struct reply *reply = observation ? observation_first(observation) : NULL;
    const struct query *query =
        reply || check_is_waiting(check) ? NULL : survey_ask_resolver(check->survey, apex, TYPE_DS);

    if (query && query->outcome == OUTCOME_ANSWERED)
        return answer_of(check->arena, &query->message, apex, TYPE_DS);
    return reply ? reply->answer : (struct answer){0};
}

static bool any_matches(const struct records *keys, const struct records *anchors)
{
    for (size_t i = 0; i < keys->count; i++)
        for (size_t j = 0; j < anchors->count; j++)
            if (dnskey_matches(&keys->items[i], &anchors->items[j]))
                return true;
    return false;
}

static const char *anchor_above(const struct check *check, const char *name)
{
    return anchors_above(&check->request->dns->anchors, name);
}

static void about_zone(struct check *check, struct finding *finding, const char *apex)
{
    finding->cause = arena_strdup(check->arena, apex);
}

static struct finding *report_no_ds(struct check *check, const char *apex)
{
    return report(
        check, RULE_DNSSEC_NO_DS, NULL, "give the zone's DS record to the registrar or the parent",
        "the zone %s is signed, but its parent has no DS record for it", check_name(check, apex));
}

static void report_insecure(struct check *check, const char *apex)
{
    const char *zone = check_name(check, apex);
    struct finding *finding;

    if (check->family->unsigned_severity == SEVERITY_NOTE)
        return;

    struct records keys = data_of(observe_keys(check, apex));
    struct answer ds =
        keys.count && !name_is_root(apex) ? ask_for_ds(check, apex) : (struct answer){0};

    if (!keys.count)
        finding = report(check, RULE_DNSSEC_UNSIGNED, NULL,
                         "sign the zone, and give its DS record to the parent",
                         "the zone %s is unsigned: it has no DNSSEC", zone);
    else if (!anchor_above(check, apex))
        finding = report(check, RULE_DNSSEC_UNSIGNED, NULL, "check --trust-anchor",
                         "no trust anchor covers %s, so it counts as unsigned", zone);
    else if (answer_is_negative(&ds))
        finding = report_no_ds(check, apex);
    else
        finding =
            report(check, RULE_DNSSEC_UNSIGNED, NULL,
                   "see that every zone above is signed and has its DS record",
                   "%s is signed, but no DNSSEC chain reaches it: a zone above is unsigned, the "
                   "algorithm is unknown, or the resolver still caches that there was no DS",
                   zone);
    finding->severity = check->family->unsigned_severity;
    about_zone(check, finding, apex);
}

static bool report_unusable_anchor(struct check *check, const char *apex)
{
    const char *anchor = anchor_above(check, apex);
    const struct lookup *top = anchor ? survey_validate(check->survey, anchor, TYPE_DNSKEY) : NULL;

    if (!top || top->verdict == VERDICT_SECURE)
        return false;
    about_zone(
        check,
        report(
            check, RULE_TRUST_ANCHOR_UNUSABLE, NULL,
            "check --trust-anchor and the clock, or give a --resolver that passes DNSSEC on",
            "DNSSEC cannot be checked: the keys of '%s' do not validate from the trust anchor: %s",
            anchor, top->reason ? top->reason : "its algorithm is unknown"),
        anchor);
    return true;
}

static struct finding *report_wrong_ds(struct check *check, const char *apex,
                                       const struct records *ds, const struct records *keys)
{
    return report(check, RULE_DNSSEC_WRONG_DS, NULL,
                  "give the parent the DS record of the zone's present key",
                  "the parent's DS record for %s (key tag %u) matches %s, so the zone is bogus",
                  check_name(check, apex), dnssec_key_tag(&ds->items[0]),
                  keys->count ? "none of its keys" : "no key: it is unsigned");
}

/* The resolver may validate by a DS record that the parent no longer has. */
static void check_present_ds(struct check *check, const struct authority *zone,
                             const struct records *keys)
{
    const char *anchor = anchor_above(check, zone->apex);

    if (!anchor || strcmp(anchor, zone->apex) == 0)
        return;

    struct answer ds = {.kind = zone->parent_ds.count ? ANSWER_DATA : ANSWER_NO_DATA,
                        .records = zone->parent_ds};

    if (!zone->has_referral)
        ds = ask_for_ds(check, zone->apex);
    if (ds.kind == ANSWER_DATA && !any_matches(keys, &ds.records))
        about_zone(check, report_wrong_ds(check, zone->apex, &ds.records, keys), zone->apex);
    if (!answer_is_negative(&ds) || check->family->unsigned_severity == SEVERITY_NOTE)
        return;

    struct finding *finding = report_no_ds(check, zone->apex);

    finding->severity = check->family->unsigned_severity;
    about_zone(check, finding, zone->apex);
}

static void report_no_verdict(struct check *check, const struct lookup *lookup)
{
    static const struct {
        enum rule rule;
        const char *fix, *cause;
    } kinds[] = {
        [HINDRANCE_NO_ANSWER] = {RULE_LOOKUP_FAILED,
                                 "check the resolver, or give another --resolver", "resolver"},
        [HINDRANCE_STRIPPED] = {RULE_TRUST_ANCHOR_UNUSABLE,
                                "give a --resolver that passes DNSSEC on", "resolver"},
        [HINDRANCE_ALGORITHM] =
            {RULE_LOOKUP_FAILED,
             "use a libunbound that is built on OpenSSL, or sign the zone with another algorithm"},
    };
    struct finding *finding =
        report(check, kinds[lookup->hindrance].rule, NULL, kinds[lookup->hindrance].fix,
               "%s %s could not be validated: %s", check_name(check, lookup->name),
               type_name(check->arena, lookup->type), lookup->reason);

    finding->cause =
        kinds[lookup->hindrance].cause ? kinds[lookup->hindrance].cause : lookup->reason;
}

/*
 * A bogus answer is the zone's fault only if its own servers give one too. Returns what they gave,
 * or NULL after reporting what else may be at fault.
 */
static const struct lookup *confirm_bogus(struct check *check, const struct lookup *bogus)
{
    if (check->request->source != LINT_LIVE) {
        report(check, RULE_LOOKUP_FAILED, NULL, FIX_ASK_ELSEWHERE,
               "the resolver %s gives an answer for %s %s that does not validate: %s",
               bogus->resolver, check_name(check, bogus->name),
               type_name(check->arena, bogus->type), bogus->reason)
            ->cause = "resolver";
        return NULL;
    }

    const struct lookup *own =
        direct_validate(check->survey, check->domain->name, bogus->name, bogus->type);

    if (!own || own->verdict == VERDICT_BOGUS)
        return own;
    report(check, RULE_LOOKUP_FAILED, NULL,
           "flush that resolver's cache, or give another --resolver",
           "the resolver %s gives an answer for %s %s that does not validate (%s), %s%s",
           bogus->resolver, check_name(check, bogus->name), type_name(check->arena, bogus->type),
           bogus->reason,
           own->verdict == VERDICT_FAILED ? "and the zone's own could not be had: "
                                          : "though the zone's own servers give one that does",
           own->verdict == VERDICT_FAILED ? own->reason : "")
        ->cause = "resolver";
    return NULL;
}

static void report_bogus_zone(struct check *check, const char *apex, const struct lookup *trust)
{
    const struct observation *observation = observe_keys(check, apex);
    struct records keys = data_of(observation);
    const char *zone = check_name(check, apex);

    if ((keys.count && !check_rrsigs(check, apex, observation, &keys, NULL)) ||
        report_unusable_anchor(check, apex))
        return;

    struct answer ds = name_is_root(apex) ? (struct answer){0} : ask_for_ds(check, apex);

    if (ds.kind == ANSWER_DATA && observation && !any_matches(&keys, &ds.records))
        about_zone(check, report_wrong_ds(check, apex, &ds.records, &keys), apex);
    else if (!check_is_waiting(check) && (trust = confirm_bogus(check, trust)))
        about_zone(check,
                   report(check, RULE_DNSSEC_BOGUS, NULL,
                          "mend the signatures of the zone that is named",
                          "the zone %s is bogus: %s", zone, trust->reason),
                   apex);
}

/* A bundle holds the whole chain, so the zones above must keep to the 90 days as well. */
static void check_chain_periods(struct check *check, const char *apex)
{
    bool is_domainauth =
        check->set->family == FAMILY_DOMAINAUTH || check->set->family == FAMILY_VERAID;

    for (uint16_t type = TYPE_DS;
         is_domainauth && (type != TYPE_DS || anchor_above(check, apex) != apex);
         type = type == TYPE_DS ? TYPE_DNSKEY : TYPE_DS) {
        const struct lookup *lookup = survey_validate(check->survey, apex, type);

        if (!lookup || lookup->verdict != VERDICT_SECURE || !lookup->answer.signatures.count ||
            !lookup->answer.zone || (type == TYPE_DS && strcmp(lookup->answer.zone, apex) == 0))
            return;
        apex = lookup->answer.zone;
        check_validated_period(check, &lookup->answer);
    }
}

/* False where the zone, or this answer from it, is not secure. */
static bool check_live_step(struct check *check, const struct observation *step,
                            const struct lookup *lookup)
{
    const struct answer *answer = &observation_first(step)->answer;
    const char *apex = step->zone ? step->zone->apex : answer->zone;

    /* A resolver's unsigned answer does not say which zone it is from. */
    if (!apex)
        apex = view_peek(check, answer->name, TYPE_SOA).zone;
    if (!apex)
        apex = check->domain->name;

    const struct lookup *trust = survey_validate(check->survey, apex, TYPE_DNSKEY);
    const struct observation *keys = observe_keys(check, apex);

    if (!trust)
        return false;
    if (trust->verdict == VERDICT_FAILED)
        report_no_verdict(check, trust);
    else if (trust->verdict == VERDICT_BOGUS)
        report_bogus_zone(check, apex, trust);
    else if (trust->verdict == VERDICT_INSECURE)
        report_insecure(check, apex);
    if (trust->verdict != VERDICT_SECURE)
        return false;

    struct answer validated = {0};

    if (lookup && lookup->verdict == VERDICT_SECURE)
        validated = answer_of(check->arena, &lookup->message, answer->name, check->set->type);

    struct records served_keys = data_of(keys);
    struct observation by_validator = {0}, keys_by_validator = {0};

    /* The resolver that answered first may have spoilt what another has passed on whole. */
    if (!step->zone) {
        vec_add(check->arena, &by_validator.replies, (struct reply){.answer = validated});
        vec_add(check->arena, &keys_by_validator.replies, (struct reply){.answer = trust->answer});
        step = validated.records.count ? &by_validator : step;
        keys = &keys_by_validator;
    }

    if (step->zone && served_keys.count)
        check_present_ds(check, step->zone, &served_keys);
    check_chain_periods(check, apex);
    return check_rrsigs(check, apex, step, &trust->answer.records, &validated) &&
           (!keys || check_rrsigs(check, apex, keys, &trust->answer.records, &trust->answer));
}

static void check_resolver(struct check *check, const struct lookup *lookup, bool zones_are_sound)
{
    check->server = NULL;
    if (lookup->verdict == VERDICT_FAILED) {
        report_no_verdict(check, lookup);
        return;
    }
    if (lookup->verdict == VERDICT_BOGUS) {
        if (zones_are_sound && (lookup = confirm_bogus(check, lookup)))
            report(check, RULE_DNSSEC_BOGUS, NULL, FIX_RESIGN, "the answer is bogus: %s",
                   lookup->reason);
        return;
    }
    for (size_t i = 0; i < check->set->records.count; i++) {
        if (check_holds(check, &lookup->answer, &check->set->records.items[i]))
            continue;
        report(check, RULE_RESOLVER_STALE, NULL, "wait for its TTL to run out",
               "the servers are right, but the resolver still caches an older answer")
            ->cause = check->domain->name;
        return;
    }
    if (lookup->verdict == VERDICT_INSECURE && zones_are_sound && check->family->unsigned_severity)
        report(check, RULE_DNSSEC_UNSIGNED, NULL,
               "give the name a record of its own, in a signed zone",
               "the answer counts as unsigned, though its zone is signed")
            ->severity = check->family->unsigned_severity;
}

/* A zone file is usually signed later, so only one that has signatures is held to them. */
static void check_zone_file(struct check *check, const struct served *served)
{
    const char *apex = check->zone->apex;
    const struct observation *observation = observe_keys(check, apex);
    struct records keys = data_of(observation);

    if (!keys.count || !zone_rrset(check->zone, apex, TYPE_RRSIG).count)
        return;
    for (size_t i = 0; i < served->steps.count; i++)
        check_rrsigs(check, apex, served->steps.items[i], &keys, NULL);
    check_rrsigs(check, apex, observation, &keys, NULL);
}

void check_dnssec_on_the_way(struct check *check, const char *name, uint16_t type)
{
    if (!check->survey || check->survey->cautious)
        return;

    const struct lookup *wanted =
        survey_validate(check->survey, check->set->owner, check->set->type);
    const struct lookup *lookup = survey_validate(check->survey, name, type);

    /* Otherwise the wanted record's own finding has the cause. */
    if (!wanted || !lookup || wanted->verdict != VERDICT_SECURE)
        return;
    if (lookup->verdict == VERDICT_FAILED)
        report_no_verdict(check, lookup);
    else if (lookup->verdict == VERDICT_BOGUS && (lookup = confirm_bogus(check, lookup)))
        report(check, RULE_DNSSEC_BOGUS, NULL, FIX_RESIGN,
               "clients ask for %s first, and that answer is bogus: %s", check_name(check, name),
               lookup->reason)
            ->cause = check->domain->name;
}

void check_dnssec_early(struct check *check)
{
    if (check->request->source != LINT_LIVE || check->request->drift_only)
        return;

    const struct authority *zone = authority_find(check->survey, check->domain->name);

    if (zone && zone->child_ns.count)
        survey_validate(check->survey, zone->apex, TYPE_DNSKEY);
}

void check_dnssec(struct check *check, const struct served *served, bool agreed)
{
    if (check->zone) {
        check_zone_file(check, served);
        return;
    }

    /* Never before the servers have it, or the resolver would cache that it is missing. */
    const struct lookup *lookup =
        agreed ? survey_validate(check->survey, check->set->owner, check->set->type) : NULL;
    bool sound = true;

    for (size_t i = 0; i < served->steps.count; i++)
        sound = check_live_step(check, served->steps.items[i], lookup) && sound;
    if (lookup)
        check_resolver(check, lookup, sound);
}
