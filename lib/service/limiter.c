#include "service/limiter.h"

#include <sodium.h>
#include <stdatomic.h>

#define MICROSECONDS 1000000
#define BURST ((int64_t)60 * MICROSECONDS)

struct limiter {
    int64_t interval;
    struct client_hash hash;
    _Atomic int64_t paid_until[CLIENT_SLOTS];
};

struct limiter *limiter_new(struct arena *arena, uint64_t per_minute)
{
    struct limiter *limiter = arena_new(arena, struct limiter);

    limiter->interval = BURST / (int64_t)per_minute;
    client_hash_init(&limiter->hash);
    return limiter;
}

static struct bytes network_of(const struct address *client)
{
    const struct in6_addr *v6 = &client->socket.v6.sin6_addr;

    if (!address_is_v6(client))
        return (struct bytes){(const uint8_t *)&client->socket.v4.sin_addr, 4};
    return IN6_IS_ADDR_V4MAPPED(v6) ? (struct bytes){v6->s6_addr + 12, 4}
                                    : (struct bytes){v6->s6_addr, 8};
}

void client_hash_init(struct client_hash *hash)
{
    _Static_assert(sizeof(hash->key) == crypto_shorthash_KEYBYTES, "the size of a SipHash key");
    crypto_shorthash_keygen(hash->key);
}

size_t client_slot(const struct client_hash *hash, const struct address *client)
{
    struct bytes network = network_of(client);
    uint64_t number;

    crypto_shorthash((uint8_t *)&number, network.data, network.size, hash->key);
    return number % CLIENT_SLOTS;
}

int64_t limiter_take(struct limiter *limiter, const struct address *client, int64_t now_ms)
{
    int64_t now = now_ms * 1000, next;
    _Atomic int64_t *slot = &limiter->paid_until[client_slot(&limiter->hash, client)];
    int64_t paid = atomic_load(slot);

    do {
        next = (paid > now ? paid : now) + limiter->interval;
        if (next - now > BURST)
            return (next - now - BURST + MICROSECONDS - 1) / MICROSECONDS;
    } while (!atomic_compare_exchange_weak(slot, &paid, next));
    return 0;
}
