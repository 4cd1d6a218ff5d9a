#include "lint/rules/rrsig.h"

#include "base/timestamp.h"
#include "dns/dnssec.h"
#include "lint/findings.h"

#define EXPIRING_ALWAYS (20 * HOUR)
#define EXPIRING_NEVER (3 * DAY)
/* Bounds the work that a zone full of colliding key tags can cause. */
#define MAX_VERIFICATIONS 16

/* From worst to best. */
enum signature_state {
    SIGNATURE_NONE,
    SIGNATURE_WRONG,
    SIGNATURE_EARLY,
    SIGNATURE_EXPIRED,
    SIGNATURE_VALID,
};

struct judgement {
    enum signature_state state;
    struct rrsig best;
    const struct record *record;
    int64_t shortest_period; /* among the valid */
};

/* NULL `keys` takes the mathematics as checked already. */
static struct judgement judge(struct check *check, const struct answer *answer,
                              const struct records *keys)
{
    struct judgement judgement = {.shortest_period = INT64_MAX};
    int64_t now = check->request->now;
    size_t verifications = 0;
    struct rrsig rrsig;

    for (size_t i = 0; i < answer->signatures.count; i++) {
        const struct record *signature = &answer->signatures.items[i];
        bool verified = !keys;

        if (!rrsig_parse(check->arena, signature, &rrsig))
            continue;
        for (size_t k = 0; !verified && k < keys->count; k++)
            verified = dnskey_fits(&keys->items[k], &rrsig) &&
                       verifications++ < MAX_VERIFICATIONS &&
                       rrsig_verify(&answer->records, signature, &keys->items[k]);

        enum signature_state state = !verified                ? SIGNATURE_WRONG
                                     : now < rrsig.inception  ? SIGNATURE_EARLY
                                     : now > rrsig.expiration ? SIGNATURE_EXPIRED
                                                              : SIGNATURE_VALID;

        if (state == SIGNATURE_VALID &&
            rrsig.expiration - rrsig.inception < judgement.shortest_period)
            judgement.shortest_period = rrsig.expiration - rrsig.inception;
        if (state > judgement.state ||
            (state == judgement.state && rrsig.expiration > judgement.best.expiration))
            judgement = (struct judgement){state, rrsig, signature, judgement.shortest_period};
    }
    return judgement;
}

static bool is_expiring(const struct rrsig *rrsig, int64_t now)
{
    int64_t left = rrsig->expiration - now;

    return left < EXPIRING_ALWAYS ||
           (left < EXPIRING_NEVER && left < (rrsig->expiration - rrsig->inception) / 4);
}

static void check_period(struct check *check, const char *apex, const struct answer *answer,
                         const struct judgement *judgement)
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
                                        const struct judgement *judgement)
{
    struct arena *arena = check->arena;
    const struct record *data = &answer->records.items[0];
    const char *what =
        arena_printf(arena, "%s %s", check_name(check, data->owner), type_name(arena, data->type));
    const char *end = time_format(arena, judgement->best.expiration);

    switch (judgement->state) {
    case SIGNATURE_NONE:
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
    if (!is_expiring(&judgement->best, check->request->now))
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

        struct judgement judgement =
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
    struct judgement judgement = judge(check, answer, NULL);

    check_period(check, answer->zone, answer, &judgement);
}
