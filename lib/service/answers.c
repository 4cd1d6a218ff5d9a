#include "service/answers.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "service/sendmail.h"

#include <sodium.h>
#include <string.h>

#define TOKEN_BYTES 20

static bool answer(const struct delivery *delivery, const char *subject, const char *body)
{
    struct dka_envelope envelope = {dka_mailbox(delivery->arena, delivery->registrar->host),
                                    delivery->address, subject, delivery->registrar->now};
    struct buffer mail = {0};

    dka_mail_begin(&mail, &envelope);
    if (delivery->mail.message_id)
        buffer_printf(&mail, "In-Reply-To: <%s>\n", delivery->mail.message_id);
    buffer_printf(&mail,
                  "Auto-Submitted: auto-replied\nX-Auto-Response-Suppress: All\n"
                  "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\n%s",
                  body);
    return sendmail_run(delivery->arena, delivery->registrar->sendmail, &envelope,
                        buffer_finish(&mail, delivery->arena), delivery->err);
}

/* Spellings that reach one mailbox share its limit. Nothing else treats them alike. */
static const char *mailbox_of(const struct delivery *delivery)
{
    const char *local = text_lower(delivery->arena, delivery->address);
    struct strings parts = strings_split(
        delivery->arena, arena_strndup(delivery->arena, local, strcspn(local, "+@")), ".\"\\");

    return arena_printf(delivery->arena, "%s@%s", strings_join(delivery->arena, &parts, ""),
                        delivery->mail.from.domain);
}

/* `*limit` is the one that was reached, or NULL. A flood must not keep anyone from deleting a key.
 */
static bool check_limits(const struct delivery *delivery, const char **limit)
{
    const struct registrar *registrar = delivery->registrar;
    struct store *store = delivery->store;
    bool has_keys;
    int64_t own, all;

    if (!store_count_mails(store, mailbox_of(delivery), registrar->now, &own, delivery->err) ||
        !store_count_mails(store, NULL, registrar->now, &all, delivery->err) ||
        !store_has_keys(store, delivery->address, &has_keys, delivery->err))
        return false;
    *limit = own >= registrar->mail_limit ? "the address has had its limit of mails this hour"
             : all >= registrar->total_mail_limit && !has_keys
                 ? "the limit of all mails this hour has been reached"
                 : NULL;
    return true;
}

/* `token` is stored with it, or is NULL. */
static bool answer_within_limits(struct delivery *delivery, const char *token, const char *subject,
                                 const char *body)
{
    const struct registrar *registrar = delivery->registrar;
    struct stored_token stored = {.expires = registrar->now + registrar->token_lifetime};
    const char *held_by = delivery->mail.is_automatic ? "it is automatic, or a bounce" : NULL;
    struct store *store = delivery->store;
    struct error *err = delivery->err, ignored;

    if (!held_by &&
        (!store_begin(store, err) ||
         !store_tidy(store, registrar->now, registrar->now - registrar->history_lifetime, err) ||
         !check_limits(delivery, &held_by) ||
         (!held_by && !store_add_mail(store, mailbox_of(delivery), registrar->now, err)) ||
         (!held_by && token && !store_put_token(store, delivery->address, token, stored, err)) ||
         !store_commit(store, err)))
        return false;
    if (held_by)
        delivery->outcome = arena_printf(delivery->arena, "not answered: %s%s%s", held_by,
                                         token ? "" : "; ", token ? "" : delivery->outcome);
    if (held_by || answer(delivery, subject, body))
        return true;
    /* So that the retries do not use the limits up. */
    store_drop_mail(store, mailbox_of(delivery), registrar->now, &ignored);
    return false;
}

bool answer_with_token(struct delivery *delivery)
{
    uint8_t random[TOKEN_BYTES];

    randombytes_buf(random, sizeof(random));

    const char *token = hex_encode(delivery->arena, (struct bytes){random, sizeof(random)});

    delivery->outcome = "sent a token";
    return answer_within_limits(
        delivery, token, "DKA: Your Verification Token",
        arena_printf(
            delivery->arena,
            "Your DKA verification token:\n\n%s\n\n"
            "It expires in %lld seconds, at %s, and works once.\n\n"
            "To register or replace a public key, reply from this same address, in plain\n"
            "text, with this JSON and nothing else. Selector and metadata are optional.\n\n"
            "{\"token\": \"TOKEN\", \"public_key\": \"BASE64\", \"selector\": \"default\",\n "
            "\"metadata\": {}}\n\n"
            "To delete a key:\n\n{\"token\": \"TOKEN\", \"selector\": \"default\", \"delete\": "
            "true}\n\n"
            "If you did not ask for this, ignore it, and give the token to no one.\n",
            token, (long long)delivery->registrar->token_lifetime,
            time_format(delivery->arena,
                        delivery->registrar->now + delivery->registrar->token_lifetime)));
}

bool answer_with_rejection(struct delivery *delivery, const char *reason)
{
    delivery->outcome =
        arena_printf(delivery->arena, "rejected: %.*s", (int)strcspn(reason, "\n"), reason);
    return answer_within_limits(
        delivery, NULL, "DKA: Request Rejected",
        arena_printf(delivery->arena,
                     "Your request was rejected, and nothing was changed:\n\n%s.\n\n"
                     "A token stays good until it is used or expires. For a new one, send "
                     "an\nempty mail to this address.\n",
                     reason));
}

bool answer_with_confirmation(const struct delivery *delivery, const char *subject,
                              const char *body)
{
    return answer(delivery, subject, body);
}
