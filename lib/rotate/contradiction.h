/*
 * Where DNS shows that another checkout has done what this lock does not know. A revocation leaves
 * a stamp for at least a day, and a key that is gone; publishing an older lock would undo both.
 */
#pragma once

#include "rotate/facts.h"

#define CONTRADICTION_RULE "lock-stale"
#define CONTRADICTION_FIX                                                                          \
    "get the current lock, as with 'git pull'; if this one is current, give 'publish' or "         \
    "'rotate step' --accept " CONTRADICTION_RULE

/* The first sign that the lock is behind, or NULL. */
const char *contradiction_find(struct arena *arena, const struct ring *ring,
                               const struct facts *facts, int64_t now);
/* A record that is gone, but that a revocation hardly explains; or NULL. */
const char *contradiction_doubt(struct arena *arena, const struct ring *ring,
                                const struct facts *facts, int64_t now);
/* Those two, for keys that are published first, and sign once they have spread. */
const char *contradiction_of_signing_keys(struct arena *arena, const struct ring *ring,
                                          const struct facts *facts, int64_t now);
const char *contradiction_doubt_of_signing_keys(struct arena *arena, const struct ring *ring,
                                                const struct facts *facts, int64_t now);
/* The operator says that the lock is current. It still takes over the stamps, which do no harm. */
void contradiction_accept(const struct ring *ring, const struct facts *facts, int64_t now);
