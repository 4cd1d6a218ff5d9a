#include "service/registrar.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dka/mail.h"
#include "service/answers.h"
#include "service/dkim_check.h"
#include "service/submission.h"

/* A submission with its token, as far as it has come. */
struct request {
    struct delivery *delivery;
    const struct submission *submission;
    struct stored_token token;
    struct claim claim;
    bool has_dkim;
    const char *objection; /* why it is rejected; or NULL */
};

/* Why the token does not allow the submission, or NULL. A retry of the one that used it passes. */
static const char *objection_to(const struct request *request)
{
    const struct stored_token *token = &request->token;
    int64_t arrived =
        request->claim.received ? request->claim.received : request->delivery->registrar->now;

    if (!token->expires)
        return "the token is unknown, has been used, or was sent to another address";
    if (!token->request)
        return arrived > token->expires ? "the token has expired" : NULL;
    return text_equal(token->request, request->submission->digest)
               ? NULL
               : "the token has been used by another request, which may yet be carried out;\na "
                 "request with a new token stands over that one";
}

static bool is_open(const struct request *request)
{
    return !request->objection && !request->token.confirmation;
}

static bool save_token(const struct request *request)
{
    const struct delivery *delivery = request->delivery;

    return store_put_token(delivery->store, delivery->address, request->submission->token,
                           request->token, delivery->err);
}

/*
 * Begins a transaction, in which the request has its token and its place in line. So a retry finds
 * the token unexpired, and undoes no request that came after it.
 */
static bool begin(struct request *request)
{
    const struct delivery *delivery = request->delivery;

    if (!store_begin(delivery->store, delivery->err) ||
        !store_get_token(delivery->store, delivery->arena, delivery->address,
                         request->submission->token, &request->token, delivery->err))
        return false;
    request->objection = objection_to(request);
    request->token.request = request->submission->digest;
    return !is_open(request) ||
           (save_token(request) &&
            store_claim(delivery->store, &request->claim, delivery->registrar->now, delivery->err));
}

/* DNS is slow, so it is asked outside a transaction. A fault that does not pass validates nothing.
 */
static bool check_dkim(struct request *request)
{
    const struct delivery *delivery = request->delivery;
    const struct registrar *registrar = delivery->registrar;
    struct dkim_check check = {delivery->arena, registrar->dns, delivery->mail.from.domain,
                               registrar->now};

    if (!is_open(request) || request->claim.is_superseded ||
        (!request->submission->public_key && !registrar->requires_dkim))
        return true;
    return store_commit(delivery->store, delivery->err) &&
           (dkim_check_mail(&check, delivery->mail.signed_form, &request->has_dkim,
                            delivery->err) ||
            registrar->now - request->claim.arrived >= registrar->dkim_patience) &&
           begin(request);
}

static bool change_key(const struct request *request, struct stored_key key, const char *action)
{
    const struct delivery *delivery = request->delivery;
    const struct submission *submission = request->submission;
    struct change_entry entry = {delivery->registrar->now,
                                 action,
                                 NULL,
                                 delivery->address,
                                 submission->selector,
                                 key.version,
                                 submission->fingerprint,
                                 request->has_dkim ? "mailbox-control dkim-validation"
                                                   : "mailbox-control",
                                 delivery->mail.message_id};

    return store_put(delivery->store, delivery->address, submission->selector, key,
                     delivery->err) &&
           store_log_change(delivery->store, &entry, delivery->err);
}

static bool apply(const struct request *request, const char **confirmation)
{
    const struct delivery *delivery = request->delivery;
    const struct submission *submission = request->submission;
    struct arena *arena = delivery->arena;
    struct stored_key key;

    if (!store_get(delivery->store, arena, delivery->address, submission->selector, &key,
                   delivery->err))
        return false;
    if (!submission->public_key) {
        *confirmation = arena_printf(
            arena,
            key.record ? "The key with the selector %s was deleted.\n"
                       : "There was no key with the selector %s, so none is left to delete.\n",
            submission->selector);
        return !key.record ||
               change_key(request, (struct stored_key){key.version, NULL}, "deleted");
    }

    const char *action = key.record ? "replaced" : "registered";

    key.version++;
    key.record = submission_record(arena, submission, delivery->address, request->has_dkim,
                                   key.version, delivery->registrar->now);
    *confirmation = arena_printf(
        arena,
        "The key with the selector %s was %s, as version %lld.\nVerified by: mailbox-control%s\n",
        submission->selector, action, (long long)key.version,
        request->has_dkim ? ", dkim-validation" : "");
    return change_key(request, key, action);
}

/* The token keeps the confirmation until that has been sent. */
static bool settle(struct request *request)
{
    const struct delivery *delivery = request->delivery;
    const char *confirmation;

    /* It keeps its token and its place, so that every further copy fares the same. */
    if (request->claim.is_superseded) {
        request->objection =
            "a later request for that selector was carried out while this one was delayed";
        return store_end_claim(delivery->store, &request->claim, true, delivery->err);
    }
    if (delivery->registrar->requires_dkim && !request->has_dkim) {
        request->objection =
            "it has no valid DKIM signature of its own domain, which is required here";
        request->token.request = NULL;
        return save_token(request) &&
               store_end_claim(delivery->store, &request->claim, false, delivery->err);
    }
    if (!apply(request, &confirmation))
        return false;
    request->token.confirmation =
        arena_printf(delivery->arena, "%sThat was at %s; any later request stands over it.\n",
                     confirmation, time_format(delivery->arena, delivery->registrar->now));
    return save_token(request) &&
           store_end_claim(delivery->store, &request->claim, true, delivery->err);
}

/* The change is on disk before it is confirmed. */
static bool submit(struct delivery *delivery, const struct submission *submission)
{
    int64_t now = delivery->registrar->now;
    struct request request = {delivery, submission,
                              .claim = {submission->token, delivery->address, submission->selector,
                                        time_earlier(delivery->mail.received, now),
                                        now + delivery->registrar->token_lifetime}};
    struct error ignored;

    if (!begin(&request) || !check_dkim(&request) || (is_open(&request) && !settle(&request)) ||
        !store_commit(delivery->store, delivery->err))
        return false;
    if (request.objection)
        return answer_with_rejection(delivery, request.objection);
    if (!answer_with_confirmation(
            delivery, submission->public_key ? "DKA: Key Registered" : "DKA: Key Deleted",
            request.token.confirmation))
        return false;
    delivery->outcome = submission->public_key ? "registered a key" : "deleted a key";
    store_drop_token(delivery->store, submission->token, &ignored);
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
        return answer_with_rejection(delivery, mail->fault);
    if (!mail->payload)
        return answer_with_token(delivery);
    return submission_parse(delivery->arena, mail->payload, mail->metadata, &submission, &fault)
               ? submit(delivery, &submission)
               : answer_with_rejection(delivery, fault.text);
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
