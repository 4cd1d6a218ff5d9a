#include "service/registrar.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dka/mail.h"
#include "service/dkim_check.h"
#include "service/incoming.h"
#include "service/sendmail.h"
#include "service/submission.h"

#include <sodium.h>
#include <string.h>

#define TOKEN_BYTES 20

struct delivery {
    const struct registrar *registrar;
    struct arena *arena;
    struct store *store;
    struct incoming mail;
    const char *address, *outcome;
    struct error *err;
};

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

/* An answer that anyone can cause by forging From. `token` is stored with it, or is NULL. */
static bool answer_within_limit(struct delivery *delivery, const char *token, const char *subject,
                                const char *body)
{
    const struct registrar *registrar = delivery->registrar;
    struct stored_token stored = {.expires = registrar->now + registrar->token_lifetime};
    struct store *store = delivery->store;
    struct error ignored;
    bool allowed;

    if (!store_begin(store, delivery->err) || !store_tidy(store, registrar->now, delivery->err) ||
        !store_count_mail(store, mailbox_of(delivery), registrar->now, registrar->mail_limit,
                          &allowed, delivery->err) ||
        (allowed && token &&
         !store_put_token(store, delivery->address, token, stored, delivery->err)) ||
        !store_commit(store, delivery->err))
        return false;
    if (!allowed)
        delivery->outcome = "not answered: the address has had its limit of mails this hour";
    if (!allowed || answer(delivery, subject, body))
        return true;
    /* So that the retries do not use the limit up. */
    store_uncount_mail(store, mailbox_of(delivery), &ignored);
    return false;
}

static bool send_token(struct delivery *delivery)
{
    uint8_t random[TOKEN_BYTES];

    randombytes_buf(random, sizeof(random));

    const char *token = hex_encode(delivery->arena, (struct bytes){random, sizeof(random)});

    delivery->outcome = "sent a token";
    return answer_within_limit(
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

static bool reject(struct delivery *delivery, const char *reason)
{
    delivery->outcome =
        arena_printf(delivery->arena, "rejected: %.*s", (int)strcspn(reason, "\n"), reason);
    return answer_within_limit(
        delivery, NULL, "DKA: Request Rejected",
        arena_printf(delivery->arena,
                     "Your request was rejected, and nothing was changed:\n\n%s.\n\n"
                     "A token stays good until it is used or expires. For a new one, send "
                     "an\nempty mail to this address.\n",
                     reason));
}

/* Why the token does not allow the submission, or NULL. A retry of the one that used it passes. */
static const char *objection_to(const struct delivery *delivery, const struct stored_token *token,
                                const struct submission *submission)
{
    if (!token->expires || (token->request && !text_equal(token->request, submission->digest)))
        return "the token is unknown, has been used, or was sent to another address";
    return !token->request && delivery->registrar->now > token->expires ? "the token has expired"
                                                                        : NULL;
}

static bool apply(const struct delivery *delivery, const struct submission *submission,
                  bool has_dkim, const char **confirmation)
{
    struct stored_key key;

    if (!store_get(delivery->store, delivery->arena, delivery->address, submission->selector, &key,
                   delivery->err))
        return false;

    bool existed = key.record;

    if (!submission->public_key) {
        *confirmation = arena_printf(
            delivery->arena,
            existed ? "The key with the selector %s was deleted.\n"
                    : "There was no key with the selector %s, so none is left to delete.\n",
            submission->selector);
        return !existed || store_put(delivery->store, delivery->address, submission->selector,
                                     (struct stored_key){key.version, NULL}, delivery->err);
    }
    key.version++;
    key.record = submission_record(delivery->arena, submission, delivery->address, has_dkim,
                                   key.version, delivery->registrar->now);
    *confirmation = arena_printf(
        delivery->arena,
        "The key with the selector %s was %s, as version %lld.\nVerified by: mailbox-control%s\n",
        submission->selector, existed ? "replaced" : "registered", (long long)key.version,
        has_dkim ? ", dkim-validation" : "");
    return store_put(delivery->store, delivery->address, submission->selector, key, delivery->err);
}

/* Binds the token to this request, which came in time, so that a retry does not find it expired. */
static bool defer(const struct delivery *delivery, const struct submission *submission)
{
    struct store *store = delivery->store;
    struct stored_token token;
    struct error ignored;

    if (!store_begin(store, &ignored) ||
        !store_get_token(store, delivery->arena, delivery->address, submission->token, &token,
                         &ignored) ||
        objection_to(delivery, &token, submission))
        return false;
    token.request = submission->digest;
    if (store_put_token(store, delivery->address, submission->token, token, &ignored))
        store_commit(store, &ignored);
    return false;
}

/* The change is on disk before it is confirmed, and the token keeps the confirmation until then. */
static bool submit(struct delivery *delivery, const struct submission *submission)
{
    struct dkim_check dkim = {delivery->arena, delivery->registrar->dns, delivery->mail.from.domain,
                              delivery->registrar->now};
    struct store *store = delivery->store;
    struct error *err = delivery->err, ignored;
    struct stored_token token;
    bool has_dkim = false;

    /* DNS is slow, so it is asked outside the transaction, and only for a good token. */
    if (!store_get_token(store, delivery->arena, delivery->address, submission->token, &token, err))
        return false;
    if (!objection_to(delivery, &token, submission) && !token.confirmation &&
        submission->public_key &&
        !dkim_check_mail(&dkim, delivery->mail.signed_form, &has_dkim, err))
        return defer(delivery, submission);
    if (!store_begin(store, err) ||
        !store_get_token(store, delivery->arena, delivery->address, submission->token, &token, err))
        return false;
    if (objection_to(delivery, &token, submission))
        return reject(delivery, objection_to(delivery, &token, submission));
    if (!token.confirmation) {
        token.request = submission->digest;
        if (!apply(delivery, submission, has_dkim, &token.confirmation))
            return false;
        token.confirmation = arena_printf(
            delivery->arena, "%sThat was at %s; any later request stands over it.\n",
            token.confirmation, time_format(delivery->arena, delivery->registrar->now));
        if (!store_put_token(store, delivery->address, submission->token, token, err))
            return false;
    }
    if (!store_commit(store, err) ||
        !answer(delivery, submission->public_key ? "DKA: Key Registered" : "DKA: Key Deleted",
                token.confirmation))
        return false;
    delivery->outcome = submission->public_key ? "registered a key" : "deleted a key";
    store_drop_token(store, submission->token, &ignored);
    return true;
}

static bool handle(struct delivery *delivery)
{
    const struct incoming *mail = &delivery->mail;
    const char *ignored = mail->ignored;
    struct submission submission;
    struct error fault;

    if (!ignored && !strings_contain(&delivery->registrar->domains, mail->from.domain))
        ignored = "it is from a domain that is not served";
    if (!ignored && text_equal(text_lower(delivery->arena, delivery->address),
                               dka_mailbox(delivery->arena, delivery->registrar->host)))
        ignored = "it is from the registration mailbox itself";
    if (ignored) {
        delivery->outcome = arena_printf(delivery->arena, "not answered: %s", ignored);
        return true;
    }
    if (mail->fault)
        return reject(delivery, mail->fault);
    if (!mail->payload)
        return send_token(delivery);
    return submission_parse(delivery->arena, mail->payload, &submission, &fault)
               ? submit(delivery, &submission)
               : reject(delivery, fault.text);
}

bool registrar_deliver(const struct registrar *registrar, struct bytes mail, const char **outcome,
                       struct error *err)
{
    struct delivery delivery = {registrar, registrar->arena, registrar->store,
                                incoming_parse(registrar->arena, mail), .err = err};

    delivery.address = delivery.mail.from.text;

    bool ok = handle(&delivery);

    json_decref(delivery.mail.payload);
    *outcome = delivery.outcome;
    return ok;
}
