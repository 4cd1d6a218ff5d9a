/* A mail to the key authority, and its payload. */
#include "fuzz.h"

#include "service/incoming.h"
#include "service/submission.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct incoming mail = incoming_parse(arena, input);
    struct submission submission;

    assert(mail.ignored || !strpbrk(mail.from.text, "\r\n%!"));
    assert(!mail.message_id || !strpbrk(mail.message_id, "\r\n<>"));
    if (mail.payload && submission_parse(arena, mail.payload, &submission, err) &&
        submission.public_key)
        submission_record(arena, &submission, mail.from.text, true, 1, 0);
    json_decref(mail.payload);
}
