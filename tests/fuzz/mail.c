/* A mail to the key authority, and its payload. */
#include "fuzz.h"

#include "base/json_opaque.h"
#include "service/incoming.h"
#include "service/submission.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct incoming mail = incoming_parse(arena, input);
    struct submission submission;

    assert(mail.ignored || !strpbrk(mail.from.text, "\r\n%!"));
    assert(!mail.message_id || !strpbrk(mail.message_id, "\r\n<>"));
    if (mail.payload && submission_parse(arena, mail.payload, mail.metadata, &submission, err) &&
        submission.public_key) {
        const char *metadata;
        json_t *record = json_load_around(
            arena, submission_record(arena, &submission, mail.from.text, true, 1, 0), "metadata",
            &metadata, NULL);

        assert(record && strcmp(metadata, mail.metadata ? mail.metadata : "{}") == 0);
        json_opaque_ascii(arena, metadata);
        json_decref(record);
    }
    json_decref(mail.payload);
}
