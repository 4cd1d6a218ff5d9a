#include "dcv/issue.h"

#include "base/text.h"
#include "dns/name.h"

static bool choose_token(struct arena *arena, struct dcv_issue *issue, struct error *err)
{
    struct dcv_challenge *challenge = &issue->challenge;

    if (challenge->target && issue->encoding == DCV_BASE64URL)
        return fail(
            err, "a token in a DNS name loses its case, so it must be base32 or hex (section 5.1)");
    if (challenge->token)
        return dcv_token_bits(challenge->token) >= DCV_MIN_BITS ||
               fail(err, "the token has fewer than %d bits (section 5.1)", DCV_MIN_BITS);
    if (text_equal(text_lower(arena, challenge->provider), "acme"))
        vec_add(
            arena, &issue->warnings,
            "an ACME server expects the value that its client computes; give that with --token");
    challenge->token = dcv_token_new(arena, issue->encoding, issue->bits);
    return true;
}

static bool choose_delegate(struct arena *arena, struct dcv_issue *issue, struct error *err)
{
    const char *label = dcv_token_new(arena, DCV_BASE32, DCV_MIN_BITS);

    issue->delegate = name_from_user(
        arena, arena_printf(arena, "%s.%s", label, issue->intermediary), NAME_ANY, err);
    return issue->delegate;
}

bool dcv_issue(struct arena *arena, struct dcv_issue *issue, struct error *err)
{
    struct record record = {.ttl = DCV_DEFAULT_TTL};

    if (!choose_token(arena, issue, err) ||
        (issue->intermediary && !choose_delegate(arena, issue, err)) ||
        !dcv_challenge_record(arena, &issue->challenge, &record, err))
        return false;
    if (issue->delegate) {
        vec_add(arena, &issue->records,
                (struct record){record.owner, TYPE_CNAME, record.ttl,
                                rdata_from_name(arena, issue->delegate)});
        record.owner = issue->delegate;
    }
    vec_add(arena, &issue->records, record);
    return true;
}
