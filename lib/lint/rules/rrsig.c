#include "lint/rules/rrsig.h"

#include "base/timestamp.h"
#include "dns/dnssec.h"
#include "lint/findings.h"

#define EXPIRING_NEVER (3 * DAY)

static struct rrsig_judgement judge(const struct check *check, const struct answer *answer,
                                    const struct records *keys)
{
    return rrsigs_judge(check->arena, &answer->records, &answer->signatures, keys,
                        check->request->now);
}

/*
 * Signers renew with a good part of the period left, be that hours or weeks, and where they can, a
 * TTL (RFC 6781, section 4.4). The time in a resolver's cache is not the signer's fault.
 */
static bool is_expiring(const struct rrsig *rrsig, uint32_t ttl, int64_t now)
{
    int64_t cached = time_later((int64_t)rrsig->original_ttl - ttl, 0);
    int64_t left = rrsig->expiration - now + cached, period = rrsig->expiration - rrsig->inception;

    return left < time_earlier(rrsig->original_ttl, period / 3) ||
           left < time_earlier(EXPIRING_NEVER, period / 4);
}

static void check_period(struct check *check, const char *apex, const struct answer *answer,
                         const struct rrsig_judgement *judgement)
{
    if ((check->set->family != FAMILY_DOMAINAUTH && check->set->family != FAMILY_VERAID) ||
        judgement->state != SIGNATURE_VALID || judgement->shortest_period <= DOMAINAUTH_MAX_PERIOD)
        return;
    report(check, RULE_DOMAINAUTH_RRSIG_TOO_LONG, judgement->record,
           arena_printf(check->arena, "have %s signed for at most 90 days at a time",
                        check_name(check, apex)),
           "the RRSIG of %s %s is valid for %s, and DomainAuth allows 90 days",
           check_name(check, answer->name), type_name(check->arena, answer->records.items[0].type),
           duration_format(check->arena, judgement->shortest_period))
        ->cause = arena_strdup(check->arena, apex);
}

static struct finding *report_judgement(struct check *check, const struct answer *answer,
                                        const struct rrsig_judgement *judgement)
{
    struct arena *arena = check->arena;
    const struct record *data = &answer->records.items[0];
    const char *what =
        arena_printf(arena, "%s %s", check_name(check, data->owner), type_name(arena, data->type));
    const char *end = time_format(arena, judgement->best.expiration);

    switch (judgement->state) {
    case SIGNATURE_NONE:
        if (check->request->source == LINT_RESOLVER)
            return report(check, RULE_LOOKUP_FAILED, data, FIX_ASK_ELSEWHERE,
                          "the resolver gives %s without a signature, in a signed zone", what);
        return report(check, RULE_DNSSEC_BOGUS, data, FIX_RESIGN,
                      "%s is bogus: it has no signature, in a signed zone", what);
    case SIGNATURE_WRONG:
        return report(check, RULE_DNSSEC_BOGUS, data, FIX_RESIGN,
                      "%s is bogus: its signature does not match the data and the zone's keys",
                      what);
    case SIGNATURE_EARLY:
        return report(check, RULE_DNSSEC_BOGUS, judgement->record,
                      "check the signer's clock, and this one",
                      "%s is bogus: its signature is not valid until %s", what,
                      time_format(arena, judgement->best.inception));
    case SIGNATURE_EXPIRED:
        return report(check, RULE_DNSSEC_EXPIRED, judgement->record, FIX_RESIGN,
                      "the signature of %s expired at %s", what, end);
    case SIGNATURE_VALID:
        break;
    }
    if (!is_expiring(&judgement->best, data->ttl, check->request->now))
        return NULL;
    return report(check, RULE_DNSSEC_EXPIRING, judgement->record, FIX_RESIGN,
                  "the signature of %s expires in %s, at %s", what,
                  duration_describe(arena, judgement->best.expiration - check->request->now), end);
}

/* libunbound vouches for one signature, so with several it is not known which are sound. */
static bool was_validated(const struct answer *answer, const struct answer *validated)
{
    return validated && answer->signatures.count == 1 &&
           records_same_data(&answer->records, &validated->records) &&
           records_same_data(&answer->signatures, &validated->signatures);
}

bool check_rrsigs(struct check *check, const char *apex, const struct observation *observation,
                  const struct records *keys, const struct answer *validated)
{
    const struct name_server *server = check->server;
    bool valid = true;

    for (size_t i = 0; i < observation->replies.count && !check_is_waiting(check); i++) {
        const struct answer *answer = &observation->replies.items[i].answer;

        if (answer->kind != ANSWER_DATA && answer->kind != ANSWER_ALIAS)
            continue;
        check->server = observation->replies.items[i].server;

        struct rrsig_judgement judgement =
            judge(check, answer, was_validated(answer, validated) ? NULL : keys);
        struct finding *finding = report_judgement(check, answer, &judgement);

        if (finding)
            finding->cause = arena_strdup(check->arena, apex);
        check_period(check, apex, answer, &judgement);
        valid = valid && judgement.state == SIGNATURE_VALID;
    }
    check->server = server;
    return valid;
}

void check_validated_period(struct check *check, const struct answer *answer)
{
    struct rrsig_judgement judgement = judge(check, answer, NULL);

    check_period(check, answer->zone, answer, &judgement);
}
