/* Trying each signature of a resource in turn: section 6.6.2. */
#pragma once

#include "dive/discovery.h"

/* Where keys come from. `fresh` is asked for when a key from a cache has failed. */
struct dive_key_source {
    struct dive_resolution (*find)(void *context, const struct dive_entry *entry, bool fresh);
    void *context;
};

struct dive_judgement {
    enum dive_reason reason; /* REASON_NONE where it verified */
    const char *detail;      /* with a reason */
    bool is_unknown;         /* it did not verify, but a key could not be looked up */
    VEC(struct dive_resolution) attempts;
    const struct dive_entry *last; /* that was tried; or NULL */
};

struct dive_judgement dive_judge(struct arena *arena, const struct dive_key_source *source,
                                 const struct dive_entries *entries,
                                 const struct dive_digests *body);
/* Whether a key was found and sound, and its signature was for other content. */
bool dive_judgement_has_mismatch(const struct dive_judgement *judgement);
/* All that the entries vouch for. */
unsigned dive_entries_hashes(const struct dive_entries *entries);
