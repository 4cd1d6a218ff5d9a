#include "lint/rules/drift.h"

#include "base/timestamp.h"
#include "dns/suffix.h"
#include "lint/compare.h"
#include "lint/findings.h"
#include "lint/rules/causes.h"
#include "lint/rules/dnssec.h"
#include "lint/rules/foresight.h"
#include "lint/rules/leftover.h"
#include "lint/rules/rotation.h"
#include "lint/rules/wildcard.h"
#include "lint/view.h"

#include <string.h>

static const char *serial_of(struct check *check, const struct observation *observation,
                             const struct name_server *server)
{
    const struct query *query =
        survey_ask(check->survey, &server->address, observation->zone->apex, TYPE_SOA);
    const struct record *record = query ? records_first(&query->message.answer, TYPE_SOA) : NULL;
    struct soa soa;

    return arena_printf(check->arena, "%s%s", name_server_text(check->arena, server),
                        record && record_soa(check->arena, record, &soa)
                            ? arena_printf(check->arena, ", at serial %u,", soa.serial)
                            : "");
}

static void report_disagreement(struct check *check, const struct observation *observation,
                                const struct reply *wrong, const struct reply *right)
{
    check->server = wrong->server;

    struct finding *finding = report(
        check, RULE_SERVERS_DISAGREE, NULL,
        "raise the serial, and see why the zone does not reach that server; or use --wait",
        "%s does not serve what is wanted, though %s does",
        serial_of(check, observation, wrong->server), serial_of(check, observation, right->server));

    check_show_all(check, &finding->wanted, &check->set->records);
    check_show_all(check, &finding->found, &wrong->answer.records);
    finding->cause = arena_printf(check->arena, "%s %s", finding->server, observation->zone->apex);
}

static bool reply_is_right(struct check *check, const struct reply *reply)
{
    struct answer answer = reply->answer;

    if (answer.kind == ANSWER_ALIAS)
        answer = view_get(check, answer.target, check->set->type, ASK_OURS).answer;

    struct comparison comparison = check_compare(check, &answer);

    return answer.kind != ANSWER_FAILED && comparison_is_as_wanted(&comparison);
}

/* True where some servers are right and others are not. */
static bool check_agreement(struct check *check, const struct observation *observation)
{
    VEC(const struct reply *) wrong = {0};
    const struct reply *right = NULL;

    for (size_t i = 0; observation->replies.count > 1 && i < observation->replies.count; i++) {
        const struct reply *reply = &observation->replies.items[i];

        if (reply->answer.kind == ANSWER_FAILED)
            continue;
        if (!reply_is_right(check, reply))
            vec_add(check->arena, &wrong, reply);
        else if (!right)
            right = reply;
    }
    for (size_t i = 0; right && i < wrong.count; i++)
        report_disagreement(check, observation, wrong.items[i], right);
    return right && wrong.count;
}

static void report_missing(struct check *check, const struct served *served,
                           const struct record *wanted)
{
    const char *apex = view_apex(check, served);
    struct finding *finding;

    if (served->answer.kind == ANSWER_NO_NAME && check->survey &&
        suffix_kind_of(apex) == SUFFIX_ICANN && strcmp(apex, check->domain->name) != 0 &&
        view_peek(check, suffix_registered_domain(check->domain->name), TYPE_SOA).kind ==
            ANSWER_NO_NAME) {
        finding = report(check, RULE_DOMAIN_NOT_DELEGATED, NULL,
                         "check its spelling, and its name servers at the registrar",
                         "the zone %s has no delegation for %s", check_name(check, apex),
                         check_name(check, suffix_registered_domain(check->domain->name)));
        finding->cause = suffix_registered_domain(check->domain->name);
        return;
    }
    finding = report(check, RULE_RECORD_MISSING, NULL, FIX_PUBLISH, "%s",
                     served->answer.kind == ANSWER_NO_NAME
                         ? "the record is missing: the name does not exist"
                         : "the record is missing");
    vec_add(check->arena, &finding->wanted, check_show(check, wanted));
}

static void report_different(struct check *check, const struct served *served,
                             const struct record *wanted, const struct record *found)
{
    if (explain_target(check, served, found, check_target_of(check, wanted),
                       check_target_of(check, found)))
        return;

    struct finding *finding =
        report(check, RULE_RECORD_DIFFERENT, found, FIX_PUBLISH, "the record differs in its %s",
               check->family->difference(check, wanted, found));

    vec_add(check->arena, &finding->wanted, check_show(check, wanted));
    vec_add(check->arena, &finding->found, check_show(check, found));
}

static bool has_section(const struct site_domain *domain, enum family family)
{
    if (family == FAMILY_DIVE_POLICY || family == FAMILY_DIVE_KEY)
        return domain->dive;
    if (family == FAMILY_DOMAINAUTH || family == FAMILY_VERAID)
        return domain->domainauth.count;
    return family != FAMILY_DKA || domain->dka_host;
}

static void report_surplus(struct check *check, const struct record *record)
{
    const struct family_rules *family = check->family;
    const struct lock_key *key = family->key_of ? family->key_of(check, record) : NULL;
    struct finding *finding;

    if (key && !lock_key_in_zone(key))
        finding = report(check, RULE_KEY_RETIRED_SERVED, record, "remove the record: " FIX_PUBLISH,
                         "the key %s is %s, but is still served", key->id, lock_key_status(key));
    else if (leftover_is_listed(check, record))
        finding = leftover_report(check, record);
    else if (has_section(check->domain, check->set->family))
        finding =
            report(check, RULE_RECORD_SURPLUS, record,
                   "remove the record, or add it to the site file (a key: 'domtool key import')",
                   "a record is served that the site file does not call for");
    else
        finding = report(check, RULE_RECORD_UNMANAGED, record,
                         "remove the record, or add the section that 'domtool adopt' prints",
                         "a record is served, but the domain has no %s section",
                         family_section(check->set->family));
    vec_add(check->arena, &finding->found, check_show(check, record));
}

static void remove_record(struct records *records, size_t index)
{
    memmove(&records->items[index], &records->items[index + 1],
            (--records->count - index) * sizeof(*records->items));
}

/* The surplus record in the wanted one's place: by key, by target, or else the first. */
static size_t find_counterpart(struct check *check, const struct record *wanted,
                               const struct records *surplus)
{
    const struct family_rules *family = check->family;
    size_t fallback = surplus->count;

    for (size_t i = surplus->count; i--;) {
        const struct lock_key *key =
            family->key_of ? family->key_of(check, &surplus->items[i]) : NULL;
        const char *target = check_target_of(check, &surplus->items[i]);

        if (key ? key == family->key_of(check, wanted)
                : target && target[1] && strcmp(target, check_target_of(check, wanted)) == 0)
            return i;
        if (!key)
            fallback = i;
    }
    return fallback;
}

static void report_drift(struct check *check, const struct served *served,
                         struct comparison *comparison)
{
    const struct family_rules *family = check->family;
    struct place set_place = check->place;

    for (size_t i = 0; i < comparison->missing.count; i++) {
        const struct record *wanted = &comparison->missing.items[i];
        size_t counterpart = find_counterpart(check, wanted, &comparison->surplus);

        check->place = wanted->place;
        if (counterpart < comparison->surplus.count) {
            report_different(check, served, wanted, &comparison->surplus.items[counterpart]);
            remove_record(&comparison->surplus, counterpart);
        } else if (!family->explain_missing ||
                   !family->explain_missing(check, wanted, &comparison->others)) {
            report_missing(check, served, wanted);
        }
    }
    check->place = set_place;
    for (size_t i = 0; i < comparison->surplus.count; i++)
        report_surplus(check, &comparison->surplus.items[i]);
}

/* True where nothing is left to say. */
static bool find_causes(struct check *check, const struct served *served,
                        struct comparison *comparison)
{
    struct place set_place = check->place;
    bool explained = false;

    if (comparison->missing.count && comparison->missing.count == check->set->records.count &&
        explain_misplaced(check, served))
        return true;
    for (size_t i = comparison->missing.count; check->set->type == TYPE_TXT && i--;) {
        check->place = comparison->missing.items[i].place;
        if (explain_mangled(check, &comparison->missing.items[i], &comparison->others)) {
            remove_record(&comparison->missing, i);
            explained = true;
        }
    }
    check->place = set_place;
    /* The mangled pieces would come up again as malformed or surplus. */
    if (explained)
        comparison->claimed.count = comparison->surplus.count = 0;
    return explained && !comparison->missing.count;
}

static bool check_data(struct check *check, const struct served *served)
{
    const struct family_rules *family = check->family;
    struct comparison comparison = check_compare(check, &served->answer);
    bool as_wanted = comparison_is_as_wanted(&comparison);
    size_t mark = check->findings.count;

    if (find_causes(check, served, &comparison) && check_failed_since(check, mark))
        return false;
    mark = check->findings.count;
    if (family->check_form && comparison.claimed.count &&
        has_section(check->domain, check->set->family))
        family->check_form(check, &comparison.claimed, !comparison.missing.count);
    if (check_failed_since(check, mark))
        return false;
    /* A record that clients ignore, and that was reported as such, is not also surplus. */
    for (size_t i = mark; i < check->findings.count; i++)
        for (size_t j = comparison.surplus.count; j--;)
            if (strings_contain(&check->findings.items[i]->found,
                                check_show(check, &comparison.surplus.items[j])))
                remove_record(&comparison.surplus, j);
    as_wanted =
        as_wanted || (mark != check->findings.count && comparison_is_as_wanted(&comparison));
    report_drift(check, served, &comparison);
    return as_wanted;
}

static void check_ttl(struct check *check, const struct served *served)
{
    for (size_t i = 0; served->steps.count == 1 && i < served->last->replies.count; i++) {
        const struct reply *reply = &served->last->replies.items[i];
        const struct records *records = &reply->answer.records;

        if (reply->answer.kind != ANSWER_DATA || records->count > check->set->records.count ||
            records->items[0].ttl == check->set->ttl)
            continue;
        check->server = reply->server;
        report(check, RULE_RECORD_TTL, &records->items[0],
               FIX_PUBLISH "; or set ttl to what is served", "the TTL is %u seconds, not %u",
               records->items[0].ttl, check->set->ttl);
        break;
    }
    check->server = served->server;
}

static void check_size(struct check *check, const struct served *served)
{
    size_t size = answer_size(&served->answer);

    if (size > EDNS_SIZE)
        report(check, RULE_ANSWER_TOO_LARGE, &served->answer.records.items[0],
               "remove records that are no longer needed, or move them to names of their own",
               "the answer takes %zu bytes, and UDP carries %d", size, EDNS_SIZE);
}

static bool is_excused(struct check *check, const struct comparison *comparison)
{
    const struct family_rules *family = check->family;
    bool excused = family->key_of;

    if (family->is_in_transit)
        return family->is_in_transit(check, comparison);
    for (size_t i = 0; i < comparison->missing.count; i++)
        excused = excused && rotation_excuses_missing(
                                 check, family->key_of(check, &comparison->missing.items[i]));
    for (size_t i = 0; i < comparison->surplus.count; i++)
        excused = excused && rotation_excuses_surplus(
                                 check, family->key_of(check, &comparison->surplus.items[i]));
    return excused;
}

/* True where the servers differ from what is wanted only by a rollover's change on its way. */
static bool check_rollover(struct check *check, const struct served *served)
{
    const struct reply *behind = NULL;

    for (size_t i = 0; check->survey && i < served->last->replies.count; i++) {
        const struct reply *reply = &served->last->replies.items[i];
        struct comparison comparison = check_compare(check, &reply->answer);

        if (reply->answer.kind == ANSWER_FAILED || comparison_is_as_wanted(&comparison))
            continue;
        if (!is_excused(check, &comparison))
            return false;
        behind = behind ? behind : reply;
    }
    if (!behind)
        return false;
    check->server = behind->server;
    report(check, RULE_ROTATION_IN_PROGRESS, NULL, FIX_PUBLISH,
           "a rollover is under way, and its change has not reached every server")
        ->cause = check->domain->name;
    return true;
}

/* What a change would be blamed for, were it not known that the zone has it already. */
static void look_past_drift(struct check *check, const struct served *served, bool is_absent)
{
    check_wildcard_blocked(check, served);
    if (is_absent)
        return;
    check_size(check, served);
    if (check->family->check_use)
        check->family->check_use(check, served);
}

static void look_ahead(struct check *check, const struct served *served, size_t mark)
{
    bool is_absent = !check_compare(check, &served->answer).claimed.count ||
                     view_is_wildcard(check, &served->answer, check->set->type);

    if (check->request->looks_past_drift)
        look_past_drift(check, served, is_absent);
    else if (check->request->source != LINT_HOSTED)
        foresee_harm(check, served, is_absent, mark);
}

static void check_served(struct check *check, const struct served *served)
{
    const struct family_rules *family = check->family;
    size_t mark = check->findings.count;
    bool as_wanted = !check_rollover(check, served) && !check_agreement(check, served->last) &&
                     check_data(check, served);

    check->server = served->server;
    if (!check->set->records.count)
        return;
    if (as_wanted && check->request->source != LINT_RESOLVER)
        check_ttl(check, served);
    if (check->request->drift_only)
        return;
    if (as_wanted) {
        check_size(check, served);
        check_wildcard_blocked(check, served);
    } else {
        look_ahead(check, served, mark);
    }
    if (as_wanted && family->check_use &&
        (!check_failed_since(check, mark) || check->request->source == LINT_HOSTED))
        family->check_use(check, served);
    check_dnssec(check, served, as_wanted);
}

/* True where the name is another zone's than the file's. */
static bool skip_foreign(struct check *check)
{
    const struct wanted_set *set = check->set;
    struct answer answer = {0};

    if (name_is_within(set->owner, check->zone->apex) &&
        (answer = zone_answer(check->arena, check->zone, set->owner, set->type)).kind !=
            ANSWER_REFERRAL)
        return false;

    struct records hidden = zone_rrset(check->zone, set->owner, set->type);

    if (hidden.count && set->records.count)
        report(check, RULE_RECORD_OCCLUDED, &hidden.items[0], "move it to the child zone's file",
               "the record stands under the delegation of %s, so it is not served",
               check_name(check, answer.target))
            ->cause = answer.target;
    check->skipped += set->records.count;
    return true;
}

static void judge_set(struct check *check)
{
    const struct wanted_set *set = check->set;
    size_t mark = check->findings.count;

    if (check->zone && skip_foreign(check))
        return;
    if (set->records.count)
        check_cname_conflict(check);

    bool conflicts = check_failed_since(check, mark);
    struct served served = view_get(check, set->owner, set->type, ASK_OURS);

    check->server = served.server;
    if (served.loops && set->records.count)
        report(check, RULE_CNAME_LOOP, &served.answer.records.items[0],
               "remove the alias, and " FIX_PUBLISH, "aliases lead in a circle through %s",
               check_name(check, served.answer.name));
    else if (served.known && !served.loops && !conflicts)
        check_served(check, &served);
    else if (check->zone && !served.known && served.steps.count && set->records.count && !conflicts)
        explain_alias_out_of_file(check, &served);
}

void check_set(struct check *check, const struct family_rules *family, const struct wanted_set *set,
               struct place place)
{
    const struct zone *domains_zone = check->zone;

    check->set = set;
    check->family = family;
    check->place = place;
    check->server = NULL;
    view_turn_to(check, set->owner);
    judge_set(check);
    check->zone = domains_zone;
}

void check_absent(struct check *check, const struct family_rules *family, struct wanted_set set,
                  struct place place)
{
    struct wanted_set *absent = arena_new(check->arena, struct wanted_set);

    *absent = set;
    absent->domain = check->domain;
    if (set.owner && !wanted_find(&check->project->wanted, set.owner, set.type))
        check_set(check, family, absent, place);
}
