/* What a mail to the registration mailbox says. */
#pragma once

#include "base/json.h"
#include "dka/identifier.h"

#define INCOMING_MAX_SIZE ((size_t)1024 * 1024)

struct incoming {
    const char *ignored; /* why it must get no answer at all; or NULL */
    bool is_automatic;   /* then it gets only a confirmation */
    int64_t received;    /* by the last server that it passed; or 0 */
    struct dka_address from;
    const char *message_id;   /* fit to be echoed; or NULL */
    struct bytes signed_form; /* with CRLF, and without an mbox line */
    json_t *payload;          /* or NULL; the caller drops it */
    const char *metadata;     /* of the payload, as it was written; or NULL */
    const char *fault;        /* where it was meant to have a payload; or NULL */
};

struct incoming incoming_parse(struct arena *arena, struct bytes mail);
