#include "service/submission.h"

#include "base/encoding.h"
#include "base/json_opaque.h"
#include "base/timestamp.h"
#include "crypto/digest.h"
#include "crypto/key.h"
#include "crypto/private.h"
#include "dka/identifier.h"
#include "dka/mail.h"

static bool read_key(struct arena *arena, json_t *payload, struct submission *submission,
                     struct error *err)
{
    struct bytes key;

    submission->public_key = json_member_text(payload, "public_key");
    if (!dka_key_decode(arena, submission->public_key, &key))
        return fail(err,
                    "public_key is missing, or is not base64 with its padding and without spaces");
    if (key.size > DKA_MAX_KEY)
        return fail(err, "the key is over %zu KiB", DKA_MAX_KEY / 1024);
    if (private_key_is_in(key))
        return fail(err, "public_key holds a private key. It has been in the mail, so replace it");
    if (submission->metadata && private_key_is_in(bytes_of(submission->metadata)))
        return fail(err, "metadata holds a private key. It has been in the mail, so replace it");
    submission->fingerprint = submission_fingerprint(arena, key);
    return !json_object_get(payload, "metadata") ||
           (submission->metadata && json_opaque_size(submission->metadata) <= DKA_MAX_METADATA) ||
           fail(err, "metadata must be a JSON object of up to %zu KiB", DKA_MAX_METADATA / 1024);
}

/* Of the payload as release 1.0.0 read it, so that a request that it deferred is known again. */
static const char *digest_of_payload(struct arena *arena, json_t *payload, const char *metadata)
{
    json_t *whole = must(json_copy(payload)),
           *parsed = metadata ? json_loads(metadata, 0, NULL) : NULL;

    if (metadata)
        json_object_set_new(whole, "metadata", parsed ? parsed : json_text(metadata));

    struct digest digest = digest_of(HASH_SHA256, bytes_of(json_to_text(arena, whole)));

    return hex_encode(arena, digest_bytes(&digest));
}

bool submission_parse(struct arena *arena, json_t *payload, const char *metadata,
                      struct submission *submission, struct error *err)
{
    const json_t *selector = json_object_get(payload, "selector"),
                 *deletes = json_object_get(payload, "delete");
    struct strings known = strings_split(arena, "token public_key selector metadata delete", " ");

    *submission = (struct submission){.token = json_member_text(payload, "token"),
                                      .metadata = metadata,
                                      .digest = digest_of_payload(arena, payload, metadata)};
    if (!submission->token)
        return fail(err, "the payload must be a JSON object with a token");
    /* A misspelt selector would hit the default key. */
    for (void *at = json_object_iter(payload); at; at = json_object_iter_next(payload, at))
        if (!strings_contain(&known, json_object_iter_key(at)))
            return fail(err, "it has a member other than %s", strings_join(arena, &known, ", "));
    if (!(submission->selector = dka_selector_parse(
              arena, !selector || json_is_string(selector) ? json_string_value(selector) : "",
              err)))
        return false;
    if (deletes && !json_is_boolean(deletes))
        return fail(err, "delete must be true or false, without quotes");
    if (!json_is_true(deletes))
        return read_key(arena, payload, submission, err);
    return !json_object_get(payload, "public_key") ||
           fail(err, "it has both a public_key and \"delete\": true");
}

const char *submission_record(struct arena *arena, const struct submission *submission,
                              const char *address, bool has_dkim, int64_t version, int64_t now)
{
    /* The selector and the key have no character that needs escaping. */
    return arena_printf(
        arena,
        "{\"email_address\":%s,\"selector\":\"%s\",\"public_key\":\"%s\",\"verification_methods\":["
        "\"mailbox-control\"%s],\"metadata\":%s,\"version\":%lld,\"updated_at\":\"%s\"}",
        json_to_text(arena, json_text(address)), submission->selector, submission->public_key,
        has_dkim ? ",\"dkim-validation\"" : "", submission->metadata ? submission->metadata : "{}",
        (long long)version, time_format(arena, now));
}

const char *submission_fingerprint(struct arena *arena, struct bytes key)
{
    return public_key_fingerprint(arena, (struct public_key){.data = key});
}
