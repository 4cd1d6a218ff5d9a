#include "service/submission.h"

#include "base/encoding.h"
#include "base/timestamp.h"
#include "crypto/digest.h"
#include "crypto/keyfile.h"
#include "dka/identifier.h"
#include "dka/mail.h"

#include <string.h>

static bool read_key(struct arena *arena, json_t *payload, struct submission *submission,
                     struct error *err)
{
    struct bytes key;

    submission->public_key = json_member_text(payload, "public_key");
    submission->metadata = json_object_get(payload, "metadata");
    if (!dka_key_decode(arena, submission->public_key, &key))
        return fail(err,
                    "public_key is missing, or is not base64 with its padding and without spaces");
    if (key.size > DKA_MAX_KEY)
        return fail(err, "the key is over %zu KiB", DKA_MAX_KEY / 1024);
    if (keyfile_looks_private(key))
        return fail(err, "public_key holds a private key. It has been in the mail, so replace it");
    return !submission->metadata ||
           (json_is_object(submission->metadata) &&
            strlen(json_to_text(arena, json_incref(submission->metadata))) <= DKA_MAX_METADATA) ||
           fail(err, "metadata must be a JSON object of up to %zu KiB", DKA_MAX_METADATA / 1024);
}

bool submission_parse(struct arena *arena, json_t *payload, struct submission *submission,
                      struct error *err)
{
    const json_t *selector = json_object_get(payload, "selector"),
                 *deletes = json_object_get(payload, "delete");
    struct strings known = strings_split(arena, "token public_key selector metadata delete", " ");
    struct digest digest =
        digest_of(HASH_SHA256, bytes_of(json_to_text(arena, json_incref(payload))));

    *submission = (struct submission){.token = json_member_text(payload, "token"),
                                      .digest = hex_encode(arena, digest_bytes(&digest))};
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
    return json_to_text(
        arena, json_pack("{s:s, s:s, s:s, s:[s, s*], s:o, s:I, s:s}", "email_address", address,
                         "selector", submission->selector, "public_key", submission->public_key,
                         "verification_methods", "mailbox-control",
                         has_dkim ? "dkim-validation" : NULL, "metadata",
                         submission->metadata ? json_incref(submission->metadata) : json_object(),
                         "version", (json_int_t)version, "updated_at", time_format(arena, now)));
}
