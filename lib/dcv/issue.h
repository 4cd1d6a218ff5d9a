/* A new challenge, as a provider issues it. */
#pragma once

#include "dcv/record.h"
#include "dcv/token.h"

struct dcv_issue {
    struct dcv_challenge challenge;
    enum dcv_encoding encoding; /* of the token, where the challenge has none yet */
    size_t bits;                /* the same */
    const char *intermediary;   /* a name as the user gave it, to delegate to; or NULL */

    const char *delegate;   /* where the intermediary publishes the record; or NULL */
    struct records records; /* the domain's own comes first */
    struct strings warnings;
};

/* Makes the token or checks the one given, and fills in the last three fields. */
bool dcv_issue(struct arena *arena, struct dcv_issue *issue, struct error *err);
