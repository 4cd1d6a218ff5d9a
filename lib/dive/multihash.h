/* Several hashes of one stream. */
#pragma once

#include "dive/headers.h"

/* One thread at a time; zero is ready for use. */
struct multihash {
    struct hasher *hashers[HASH_COUNT];
    unsigned running;
};

void multihash_start(struct multihash *multihash, unsigned hashes);
void multihash_add(struct multihash *multihash, struct bytes data);
void multihash_finish(struct multihash *multihash, struct dive_digests *digests);
void multihash_release(struct multihash *multihash);
