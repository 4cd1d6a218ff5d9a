/* The JSON payload of sections 6.1 and 6.7. */
#pragma once

#include "base/json.h"

struct submission {
    const char *token, *selector;
    const char *public_key; /* NULL to delete */
    const char *fingerprint;
    const char *metadata; /* as it was written; or NULL */
    const char *digest;   /* of the whole payload */
};

/* The error is for the sender, and quotes nothing of the payload. */
bool submission_parse(struct arena *arena, json_t *payload, const char *metadata,
                      struct submission *submission, struct error *err);
/* What a lookup answers. */
const char *submission_record(struct arena *arena, const struct submission *submission,
                              const char *address, bool has_dkim, int64_t version, int64_t now);
/* SHA256:HEX of a key as it is decoded. */
const char *submission_fingerprint(struct arena *arena, struct bytes key);
