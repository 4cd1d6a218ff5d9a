/* What the store keeps of mail that is under way: tokens, claims, and the count of answers. */
#include "service/store_query.h"

#include "base/timestamp.h"

/* Longer than a mail server retries. */
#define LONGEST_RETRY WEEK
/* A mail that is delivered later than this may have been overtaken on another mail server. */
#define PROMPT_SECONDS 10
#define CLOCK_SKEW (5 * (int64_t)MINUTE)

/* Turns count an address's tokens and claims as the database saw them, so no clock comes into it.
 */
#define NEXT_TURN                                                                                  \
    "(SELECT coalesce(max(turn), 0) + 1 FROM (SELECT turn FROM @tokens WHERE address = $2 UNION "  \
    "ALL SELECT turn FROM @claims WHERE address = $2) turns)"

/*
 * A request follows every one that was claimed before its token was issued. Otherwise the mail
 * servers' times decide; and where those are in doubt, an older token does not undo a newer one.
 */
#define OTHER_IS_LATER                                                                             \
    "(other.token_turn > own.turn OR (own.token_turn < other.turn AND ((other.arrived, "           \
    "other.turn) > (own.arrived, own.turn) OR (other.token_turn > own.token_turn AND "             \
    "other.arrived >= own.earliest))))"

bool store_get_token(struct store *store, struct arena *arena, const char *address,
                     const char *token, struct stored_token *stored, struct error *err)
{
    if (!store_run(
            store, err,
            "SELECT expires, request, confirmation FROM @tokens WHERE token = $1 AND address = $2",
            "hh", token, address))
        return false;
    *stored = (struct stored_token){store_number(store, 0), store_copy_text(store, arena, 1),
                                    store_copy_text(store, arena, 2)};
    return store_end_rows(store);
}

bool store_put_token(struct store *store, const char *address, const char *token,
                     struct stored_token stored, struct error *err)
{
    return store_run(store, err,
                     "INSERT INTO @tokens VALUES ($1, $2, $3, $4, $5, " NEXT_TURN
                     ") ON CONFLICT (token) DO "
                     "UPDATE SET request = excluded.request, confirmation = excluded.confirmation",
                     "hhitt", token, address, stored.expires, stored.request, stored.confirmation);
}

bool store_drop_token(struct store *store, const char *token, struct error *err)
{
    return store_run(store, err, "DELETE FROM @tokens WHERE token = $1", "h", token);
}

/* Without the mail server's word it comes last, even if this machine's clock is behind. */
static bool add_claim(struct store *store, const struct claim *claim, int64_t now,
                      struct error *err)
{
    int64_t latest;

    if (!store_run(store, err,
                   "SELECT max(arrived) FROM @claims WHERE address = $1 AND selector = $2", "ht",
                   claim->address, claim->selector) ||
        !store_take_number(store, &latest))
        return false;

    int64_t arrived = claim->received ? claim->received : time_later(now, latest);
    int64_t earliest = !claim->received                  ? arrived + 1
                       : now - arrived <= PROMPT_SECONDS ? arrived
                                                         : time_later(arrived - CLOCK_SKEW, 0);

    return store_run(store, err,
                     "INSERT INTO @claims VALUES ($1, $2, $3, $4, $5, " NEXT_TURN
                     ", (SELECT coalesce(max(turn), 0) FROM @tokens WHERE token = $1), 0, $6) ON "
                     "CONFLICT (token) DO NOTHING",
                     "hhtiii", claim->token, claim->address, claim->selector, arrived, earliest,
                     claim->expires);
}

bool store_claim(struct store *store, struct claim *claim, int64_t now, struct error *err)
{
    if (!add_claim(store, claim, now, err) ||
        !store_run(
            store, err,
            "SELECT arrived, (SELECT count(*) FROM @claims other WHERE other.address = own.address "
            "AND other.selector = own.selector AND applied = 1 AND " OTHER_IS_LATER
            ") FROM @claims own WHERE token = $1",
            "h", claim->token))
        return false;
    claim->arrived = store_number(store, 0);
    claim->is_superseded = store_number(store, 1);
    return store_end_rows(store);
}

bool store_end_claim(struct store *store, const struct claim *claim, bool was_applied,
                     struct error *err)
{
    return store_run(store, err,
                     was_applied ? "UPDATE @claims SET applied = 1 WHERE token = $1"
                                 : "DELETE FROM @claims WHERE token = $1",
                     "h", claim->token);
}

bool store_count_mails(struct store *store, const char *mailbox, int64_t now, int64_t *count,
                       struct error *err)
{
    return (mailbox ? store_run(store, err,
                                "SELECT count(*) FROM @mails WHERE time > $1 AND mailbox = $2",
                                "ih", now - HOUR, mailbox)
                    : store_run(store, err, "SELECT count(*) FROM @mails WHERE time > $1", "i",
                                now - HOUR)) &&
           store_take_number(store, count);
}

bool store_add_mail(struct store *store, const char *mailbox, int64_t now, struct error *err)
{
    return store_run(store, err, "INSERT INTO @mails VALUES ($1, $2)", "hi", mailbox, now);
}

bool store_drop_mail(struct store *store, const char *mailbox, int64_t now, struct error *err)
{
    return store_run(store, err,
                     "DELETE FROM @mails WHERE ROWID = (SELECT ROWID FROM @mails WHERE mailbox = "
                     "$1 AND time = $2 LIMIT 1)",
                     "hi", mailbox, now);
}

bool store_count_waiting(struct store *store, int64_t *count, struct error *err)
{
    *count = 0;
    return store->version < 2 ||
           (store_run(store, err, "SELECT count(*) FROM @claims WHERE applied = 0", "") &&
            store_take_number(store, count));
}

bool store_tidy(struct store *store, int64_t now, int64_t history_from, struct error *err)
{
    return store_run(store, err, "DELETE FROM @tokens WHERE expires < $1", "i",
                     now - LONGEST_RETRY) &&
           store_run(store, err, "DELETE FROM @claims WHERE expires < $1", "i",
                     now - LONGEST_RETRY) &&
           store_run(store, err, "DELETE FROM @mails WHERE time <= $1", "i", now - HOUR) &&
           store_run(store, err, "DELETE FROM @changes WHERE time < $1", "i", history_from);
}
