#include "rotate/validity.h"

#include "base/timestamp.h"
#include "dns/dnssec.h"
#include "dns/name.h"

static void note_flaw(struct sighting *sighting, enum status status, const char *flaw)
{
    if (sighting->flaw)
        return;
    sighting->flaw = flaw;
    sighting->flaw_status = status;
}

static void note_distrust(struct arena *arena, const struct lookup *trust,
                          struct sighting *sighting)
{
    const char *zone = name_bare(arena, trust->name);

    if (trust->verdict == VERDICT_INSECURE)
        note_flaw(sighting, STATUS_WANTING,
                  arena_printf(arena, "no DNSSEC chain reaches the zone %s", zone));
    else
        note_flaw(
            sighting, trust->verdict == VERDICT_BOGUS ? STATUS_WANTING : STATUS_UNKNOWN,
            arena_printf(arena, "the keys of the zone %s %s: %s", zone,
                         trust->verdict == VERDICT_BOGUS ? "are bogus" : "could not be validated",
                         trust->reason));
}

void validity_check(struct arena *arena, struct survey *survey, const struct authority *zone,
                    const struct reply *reply, int64_t now, struct sighting *sighting)
{
    static const char *const faults[] = {
        [SIGNATURE_NONE] = "has no RRSIG",
        [SIGNATURE_WRONG] = "has an RRSIG that does not match it and the zone's keys",
        [SIGNATURE_EARLY] = "has an RRSIG that is not valid yet by this clock",
        [SIGNATURE_EXPIRED] = "has an RRSIG that has expired by this clock"};
    const struct lookup *trust = survey_validate(survey, zone->apex, TYPE_DNSKEY);

    if (trust && trust->verdict != VERDICT_SECURE)
        note_distrust(arena, trust, sighting);
    if (!trust || trust->verdict != VERDICT_SECURE)
        return;

    enum signature_state state =
        rrsigs_judge(arena, &reply->answer.records, &reply->answer.signatures,
                     &trust->answer.records, now)
            .state;

    if (state != SIGNATURE_VALID)
        sighting_spoil(sighting,
                       arena_printf(arena, "on %s it %s", name_server_text(arena, reply->server),
                                    faults[state]));
}

/* A denial carries the signature of the SOA, which is made anew with every change to the zone. */
struct time_bounds validity_time_of(struct arena *arena, const struct reply *reply)
{
    const struct records *signatures = &reply->query->message.authority;
    int64_t earliest = 0;
    struct rrsig rrsig;

    for (size_t i = 0; i < signatures->count; i++)
        if (signatures->items[i].type == TYPE_RRSIG &&
            rrsig_parse(arena, &signatures->items[i], &rrsig) && rrsig.covered == TYPE_SOA)
            earliest = earliest ? time_earlier(earliest, rrsig.inception) : rrsig.inception;
    return (struct time_bounds){
        .earliest = earliest,
        .earliest_source = earliest ? arena_printf(arena, "the start of the SOA's RRSIG on %s",
                                                   name_server_text(arena, reply->server))
                                    : NULL};
}
