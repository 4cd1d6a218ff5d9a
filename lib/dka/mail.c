#include "dka/mail.h"

#include "base/encoding.h"
#include "crypto/private.h"
#include "dns/name.h"

#include <sodium.h>
#include <string.h>
#include <time.h>

/* 76 characters of base64. */
#define BYTES_IN_A_LINE 57

const char *dka_mailbox(struct arena *arena, const char *host)
{
    return arena_printf(arena, "register@%s", name_bare(arena, host));
}

json_t *dka_payload_new(const char *token, const char *selector, bool deletes)
{
    return json_pack("{s:s, s:s, s:o*}", "token", token, "selector", selector, "delete",
                     deletes ? json_true() : NULL);
}

bool dka_payload_register(struct arena *arena, json_t *payload, struct bytes key, const char *path,
                          const struct strings *metadata, struct error *err)
{
    if (!key.size || private_key_is_in(key))
        return fail(err, "%s is %s; give the public key", path,
                    key.size ? "a private key, which would be published" : "empty");

    json_t *object = json_object();

    json_object_set_new(payload, "metadata", object);
    json_object_set_new(payload, "public_key", json_text(base64_encode(arena, key)));
    for (size_t i = 0; i < metadata->count; i++) {
        const char *pair = metadata->items[i], *value = strchr(pair, '=');

        if (!value ||
            json_object_set_new(object, arena_strndup(arena, pair, (size_t)(value - pair)),
                                json_string(value + 1)) != 0)
            return fail(err, "--metadata takes KEY=VALUE, in UTF-8");
        if (private_key_is_in(bytes_of(value + 1)))
            return fail(err, "--metadata holds a private key, which would be published");
    }
    return true;
}

void dka_mail_begin(struct buffer *mail, const struct dka_envelope *envelope)
{
    time_t now = (time_t)envelope->now;
    char date[64] = "";
    struct tm fields;

    if (gmtime_r(&now, &fields))
        strftime(date, sizeof(date), "%a, %d %b %Y %H:%M:%S +0000", &fields);
    buffer_printf(mail, "From: %s\nTo: %s\nSubject: %s\nDate: %s\n", envelope->from, envelope->to,
                  envelope->subject, date);
    buffer_printf(mail, "Message-ID: <%08x%08x%08x%s>\nMIME-Version: 1.0\n", randombytes_random(),
                  randombytes_random(), randombytes_random(), strrchr(envelope->from, '@'));
}

struct bytes dka_mail_request(struct arena *arena, const struct dka_envelope *envelope,
                              json_t *payload)
{
    struct buffer mail = {0};

    dka_mail_begin(&mail, envelope);
    if (!payload) {
        buffer_add_text(&mail, "Content-Type: text/plain\n\nPlease send a verification token.\n");
        return buffer_finish(&mail, arena);
    }
    /* A key is longer than a mail's line may be. */
    buffer_add_text(&mail, "Content-Type: application/json\nContent-Transfer-Encoding: base64\n\n");
    for (struct bytes rest = bytes_of(json_to_text(arena, payload)), line; rest.size;) {
        bytes_take(&rest, rest.size < BYTES_IN_A_LINE ? rest.size : BYTES_IN_A_LINE, &line);
        base64_add(&mail, line);
        buffer_add_byte(&mail, '\n');
    }
    return buffer_finish(&mail, arena);
}
