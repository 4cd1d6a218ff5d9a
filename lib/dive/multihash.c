#include "dive/multihash.h"

void multihash_start(struct multihash *multihash, unsigned hashes)
{
    multihash->running = hashes;
    for (int hash = 0; hash < HASH_COUNT; hash++) {
        if (!(hashes & HASH_BIT(hash)))
            continue;
        if (!multihash->hashers[hash])
            multihash->hashers[hash] = hasher_new((enum hash)hash);
        hasher_start(multihash->hashers[hash]);
    }
}

void multihash_add(struct multihash *multihash, struct bytes data)
{
    for (int hash = 0; hash < HASH_COUNT; hash++)
        if (multihash->running & HASH_BIT(hash))
            hasher_add(multihash->hashers[hash], data);
}

void multihash_finish(struct multihash *multihash, struct dive_digests *digests)
{
    digests->hashes = multihash->running;
    for (int hash = 0; hash < HASH_COUNT; hash++)
        if (multihash->running & HASH_BIT(hash))
            digests->by_hash[hash] = hasher_finish(multihash->hashers[hash]);
}

void multihash_release(struct multihash *multihash)
{
    for (int hash = 0; hash < HASH_COUNT; hash++)
        if (multihash->hashers[hash])
            hasher_free(multihash->hashers[hash]);
    *multihash = (struct multihash){0};
}
