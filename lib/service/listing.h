/* What the operator asks of all the records. */
#pragma once

#include "service/store.h"

struct listed_key {
    const char *address, *selector, *updated, *methods;
    int64_t version;
    const char *fingerprint;
};

struct listed_keys {
    struct listed_key *items;
    size_t count, capacity;
};

/* Of one address, or for NULL of all; in order. `only_private` finds keys that should be secret. */
bool listing_of(struct store *store, struct arena *arena, const char *address, bool only_private,
                struct listed_keys *keys, struct error *err);
/* Addresses with keys that differ from one of these only in case or by a +tag. Sorted. */
bool listing_similar(struct store *store, struct arena *arena, const struct strings *addresses,
                     struct strings *similar, struct error *err);
