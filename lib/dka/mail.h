/* The mail of section 6, as sendmail takes it: with line feeds alone. */
#pragma once

#include "base/buffer.h"
#include "base/json.h"
#include "base/strings.h"

#define DKA_MAX_KEY ((size_t)64 * 1024)
#define DKA_MAX_METADATA ((size_t)8 * 1024)

/* register@HOST */
const char *dka_mailbox(struct arena *arena, const char *host);

/* The addresses have passed dka_address_parse(), and the subject is our own text. */
struct dka_envelope {
    const char *from, *to, *subject;
    int64_t now;
};

/* What the second mail asks for. Unless it deletes, dka_payload_register() completes it. */
json_t *dka_payload_new(const char *token, const char *selector, bool deletes);
/* Refuses a private key. `path` is for messages, and each of `metadata` is "key=value". */
bool dka_payload_register(struct arena *arena, json_t *payload, struct bytes key, const char *path,
                          const struct strings *metadata, struct error *err);

/* All but the content headers and the empty line. */
void dka_mail_begin(struct buffer *mail, const struct dka_envelope *envelope);
/* Takes over the payload. Without one, it is the first mail, which asks for a token. */
struct bytes dka_mail_request(struct arena *arena, const struct dka_envelope *envelope,
                              json_t *payload);
