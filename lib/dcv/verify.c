#include "dcv/verify.h"

#include "base/text.h"
#include "dcv/token.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "query/authority.h"
#include "query/direct.h"

#include <string.h>

/* Run again whenever the survey has answered more, so a failure counts only in the last pass. */
struct inquiry {
    struct arena *arena;
    const struct dcv_request *request;
    struct survey survey;
    struct record wanted;
    const char *decoy; /* a sibling that only a wildcard would answer for; or NULL */
    bool is_signed;
    bool is_direct; /* validates what the servers say, past the resolver's cache */
    struct dcv_proof *proof;
    bool has_loop, has_backer; /* of the last witnesses: their aliases loop; one of them agreed */
    struct error *err;
};

struct testimony {
    const char *who;
    struct answer answer;
    const char *gap; /* why there is no answer; or NULL */
};

struct testimonies {
    struct testimony *items;
    size_t count, capacity;
};

static bool not_yet(const struct inquiry *inquiry)
{
    return fail_as(inquiry->err, STATUS_UNKNOWN, "DNS has not answered");
}

static const struct lookup *validate(struct inquiry *inquiry, const char *name, uint16_t type)
{
    return inquiry->is_direct
               ? direct_validate(&inquiry->survey, suffix_registered_domain(name), name, type)
               : survey_validate(&inquiry->survey, name, type);
}

static bool ask_validator(struct inquiry *inquiry, const char *name, struct testimonies *all)
{
    const struct lookup *lookup = validate(inquiry, name, inquiry->wanted.type);

    if (!lookup)
        return not_yet(inquiry);
    inquiry->is_signed = inquiry->is_signed && lookup->verdict == VERDICT_SECURE;
    vec_add(inquiry->arena, all, (struct testimony){"DNS", lookup->answer});
    return lookup_check(lookup, inquiry->err);
}

static bool ask_servers(struct inquiry *inquiry, const char *name, struct testimonies *all)
{
    const struct observation *observation = authority_observe(
        &inquiry->survey, suffix_registered_domain(name), name, inquiry->wanted.type);

    if (!observation)
        return not_yet(inquiry);

    struct gaps gaps = authority_gaps(inquiry->arena, observation->zone);

    for (size_t i = 0; i < observation->replies.count; i++)
        vec_add(inquiry->arena, all,
                (struct testimony){
                    name_server_text(inquiry->arena, observation->replies.items[i].server),
                    observation->replies.items[i].answer});
    /* These come last, since a server that lacks the record settles the matter. */
    for (size_t i = 0; i < gaps.count; i++)
        if (gaps.items[i].is_excused)
            strings_add_once(inquiry->arena, &inquiry->proof->unasked, gaps.items[i].text);
        else
            vec_add(inquiry->arena, all, (struct testimony){.gap = gaps.items[i].text});
    return true;
}

static bool ask_resolvers(struct inquiry *inquiry, const char *name, struct testimonies *all)
{
    const struct addresses *resolvers = &inquiry->request->dns->resolvers;

    for (size_t i = 0; i < resolvers->count; i++) {
        const struct query *query = survey_ask_recursively(&inquiry->survey, &resolvers->items[i],
                                                           name, inquiry->wanted.type);
        struct testimony testimony = {
            .who = arena_printf(inquiry->arena, "the resolver %s",
                                address_text(inquiry->arena, &resolvers->items[i]))};

        if (query && query->outcome == OUTCOME_ANSWERED)
            testimony.answer =
                answer_at_end(inquiry->arena, &query->message, name, inquiry->wanted.type);
        vec_add(inquiry->arena, all, testimony);
    }
    return true;
}

static bool has_token(const struct inquiry *inquiry, const struct records *records)
{
    struct dcv_value value;

    for (size_t i = 0; i < records->count; i++)
        if (dcv_value_parse(inquiry->arena, record_txt(inquiry->arena, &records->items[i]),
                            &value) &&
            strcmp(value.token, inquiry->request->challenge->token) == 0)
            return true;
    return false;
}

/* `*next` is NULL where the answer is the wanted one, or else the name that it leads to. */
static bool judge(const struct inquiry *inquiry, const char *name,
                  const struct testimony *testimony, const char **next)
{
    const struct answer *answer = &testimony->answer;
    const char *shown = name_bare(inquiry->arena, name);

    *next = answer->kind == ANSWER_ALIAS ? answer->target : NULL;
    if (testimony->gap)
        return fail_as(inquiry->err, STATUS_UNKNOWN, "not every server can be asked for %s: %s",
                       shown, testimony->gap);
    if (answer->kind == ANSWER_FAILED || answer->kind == ANSWER_REFERRAL)
        return fail_as(inquiry->err, STATUS_UNKNOWN, "%s gave no usable answer for %s",
                       testimony->who, shown);
    if (answer_is_negative(answer))
        return fail_as(inquiry->err, STATUS_WANTING, "%s lacks the %s record at %s", testimony->who,
                       type_name(inquiry->arena, inquiry->wanted.type), shown);
    if (*next || inquiry->wanted.type == TYPE_TXT)
        return *next || has_token(inquiry, &answer->records) ||
               fail_as(inquiry->err, STATUS_WANTING,
                       "%s has TXT records at %s, but none with the token", testimony->who, shown);

    const char *target = record_target(inquiry->arena, &answer->records.items[0]);

    *next = text_equal(target, record_target(inquiry->arena, &inquiry->wanted)) ? NULL : target;
    return target || fail_as(inquiry->err, STATUS_WANTING, "the CNAME at %s is malformed", shown);
}

/* Whether all witnesses of that kind have the record, by the same aliases. */
static bool is_witnessed(struct inquiry *inquiry, enum dcv_witness witness, const char *name)
{
    static bool (*const ask[])(struct inquiry *, const char *,
                               struct testimonies *) = {ask_validator, ask_servers, ask_resolvers};

    for (int step = 0; name && step <= MAX_ALIASES; step++) {
        struct testimonies all = {0};
        const char *next = NULL, *own_next;

        if (!ask[witness](inquiry, name, &all))
            return false;
        inquiry->has_backer = false;
        for (size_t i = 0; i < all.count; i++)
            inquiry->has_backer |= judge(inquiry, name, &all.items[i], &own_next);
        for (size_t i = 0; i < all.count; i++) {
            if (!judge(inquiry, name, &all.items[i], &own_next))
                return false;
            if (i && !text_equal(next, own_next))
                return fail_as(inquiry->err, STATUS_WANTING, "%s and %s disagree about %s",
                               all.items[0].who, all.items[i].who, name_bare(inquiry->arena, name));
            next = own_next;
        }
        name = next;
    }
    inquiry->has_loop = name;
    return !name || fail_as(inquiry->err, STATUS_WANTING, "aliases lead in a loop");
}

/* Section 5.9.1. Under a wildcard, every token would be there. */
static bool check_token_in_owner(struct inquiry *inquiry, enum dcv_witness witness)
{
    const char *target = record_target(inquiry->arena, &inquiry->wanted);
    const struct lookup *lookup = survey_validate(&inquiry->survey, target, TYPE_TXT);

    if (is_witnessed(inquiry, witness, inquiry->decoy))
        return fail_as(inquiry->err, STATUS_WANTING,
                       "a wildcard answers for any token, which proves nothing");
    if (inquiry->err->status == STATUS_UNKNOWN ||
        !(lookup ? lookup_check(lookup, inquiry->err) : not_yet(inquiry)))
        return false;
    return lookup->answer.kind != ANSWER_NO_NAME ||
           fail_as(inquiry->err, STATUS_WANTING,
                   "the CNAME's target %s does not exist (section 5.9.1)",
                   name_bare(inquiry->arena, target));
}

/* Signed aliases are taken from the validator alone, so that no witness can forge one. */
static const char *first_unsigned_name(struct inquiry *inquiry)
{
    const char *name = inquiry->wanted.owner;

    for (int step = 0; name && step <= MAX_ALIASES; step++) {
        const struct lookup *lookup = validate(inquiry, name, TYPE_CNAME);

        if (!(lookup ? lookup_check(lookup, inquiry->err) : not_yet(inquiry)))
            return NULL;
        if (lookup->verdict == VERDICT_INSECURE)
            return name;
        name = lookup->answer.kind == ANSWER_DATA
                   ? record_target(inquiry->arena, &lookup->answer.records.items[0])
                   : NULL;
    }
    error_set(inquiry->err, STATUS_UNKNOWN, "the aliases changed while they were followed");
    return NULL;
}

static bool is_validated(struct inquiry *inquiry, bool is_direct)
{
    inquiry->is_direct = is_direct;
    inquiry->is_signed = true;
    return is_witnessed(inquiry, DCV_BY_DNSSEC, inquiry->wanted.owner);
}

/* The resolver's signed "no" may be older than the record. Only DNSSEC can overrule it. */
static bool is_validated_afresh(struct inquiry *inquiry)
{
    struct error denial = *inquiry->err;
    bool was_signed = inquiry->is_signed;
    bool is_served = is_witnessed(inquiry, DCV_BY_SERVERS, inquiry->wanted.owner);

    if (inquiry->survey.unanswered || (!is_served && inquiry->err->status == STATUS_WANTING))
        return false;
    if (is_validated(inquiry, true))
        return true;
    if (inquiry->err->status != STATUS_UNKNOWN)
        return false;
    inquiry->is_signed = was_signed;
    if (is_served)
        error_prefix(inquiry->err, "every server has the record, but the resolver does not yet");
    else
        *inquiry->err = denial;
    return false;
}

/* A resolver's "yes" may have outlived the record. Servers out of reach say nothing. */
static bool is_still_served(struct inquiry *inquiry)
{
    bool is_served = is_witnessed(inquiry, DCV_BY_SERVERS, inquiry->wanted.owner);

    inquiry->proof->unasked.count = 0;
    return is_served || inquiry->err->status != STATUS_WANTING || inquiry->has_backer ||
           fail_within(inquiry->err, "only the resolver's cache still has the record");
}

/* A resolver fails on a loop as on anything else. Keeps the error unless the servers show one. */
static bool explain_failure(struct inquiry *inquiry)
{
    struct error failure = *inquiry->err;

    inquiry->has_loop = false;
    if (!inquiry->survey.unanswered)
        is_witnessed(inquiry, DCV_BY_SERVERS, inquiry->wanted.owner);
    if (!inquiry->has_loop)
        *inquiry->err = failure;
    return false;
}

static bool inquire(struct inquiry *inquiry)
{
    enum dcv_witness *witness = &inquiry->proof->witness;
    const char *owner = inquiry->wanted.owner;

    if (inquiry->request->is_cautious && !is_witnessed(inquiry, DCV_BY_SERVERS, owner) &&
        (inquiry->err->status == STATUS_WANTING || inquiry->survey.unanswered))
        return false;
    *witness = DCV_BY_DNSSEC;

    bool is_there = is_validated(inquiry, false);

    if (!is_there && inquiry->err->status == STATUS_UNKNOWN)
        return explain_failure(inquiry);
    if (is_there && inquiry->is_signed)
        is_there = is_still_served(inquiry);
    else if (!is_there && (inquiry->is_signed || inquiry->request->requires_dnssec))
        is_there = is_validated_afresh(inquiry);
    if (!is_there && inquiry->err->status == STATUS_UNKNOWN)
        return false;
    inquiry->proof->unasked.count = 0;
    if (!inquiry->is_signed && inquiry->request->requires_dnssec)
        return is_there && fail_as(inquiry->err, STATUS_WANTING,
                                   "%s has the token, but the answer is not signed with DNSSEC",
                                   name_bare(inquiry->arena, owner));
    if (!inquiry->is_signed) {
        *witness = inquiry->request->polls_resolvers ? DCV_BY_RESOLVERS : DCV_BY_SERVERS;
        is_there = (owner = first_unsigned_name(inquiry)) &&
                   is_witnessed(inquiry, *witness, owner) &&
                   (*witness == DCV_BY_SERVERS || is_still_served(inquiry));
    }
    return is_there && (!inquiry->decoy || check_token_in_owner(inquiry, *witness));
}

bool dcv_verify(struct arena *arena, const struct dcv_request *request, struct dcv_proof *proof,
                struct error *err)
{
    struct inquiry inquiry = {.arena = arena, .request = request, .proof = proof, .err = err};
    bool verified = false;

    if (!dcv_challenge_record(arena, request->challenge, &inquiry.wanted, err) ||
        !survey_init(&inquiry.survey, request->dns, err))
        return false;
    inquiry.survey.cautious = request->is_cautious;
    if (request->challenge->form == DCV_TOKEN_IN_OWNER) {
        const char *label = dcv_token_new(arena, DCV_BASE32, DCV_MAX_BITS);

        inquiry.decoy = arena_printf(arena, "_%.*s.%s", (int)strlen(request->challenge->token),
                                     label, name_parent(inquiry.wanted.owner));
    }
    for (bool is_open = true; is_open;) {
        inquiry.survey.unanswered = 0;
        *proof = (struct dcv_proof){0};
        verified = inquire(&inquiry);
        if ((is_open = inquiry.survey.unanswered))
            survey_run(&inquiry.survey);
    }
    survey_release(&inquiry.survey);
    return verified;
}
