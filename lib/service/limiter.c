#include "service/limiter.h"

#include <sodium.h>
#include <stdatomic.h>

/* Clients that hash alike share a limit. The hash is keyed, so none can choose its company. */
#define SLOTS 262144
#define MICROSECONDS 1000000
#define BURST ((int64_t)60 * MICROSECONDS)

struct limiter {
    int64_t interval;
    uint8_t key[crypto_shorthash_KEYBYTES];
    _Atomic int64_t paid_until[SLOTS];
};

struct limiter *limiter_new(struct arena *arena, uint64_t per_minute)
{
    struct limiter *limiter = arena_new(arena, struct limiter);

    limiter->interval = BURST / (int64_t)per_minute;
    crypto_shorthash_keygen(limiter->key);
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

int64_t limiter_take(struct limiter *limiter, const struct address *client, int64_t now_ms)
{
    struct bytes network = network_of(client);
    int64_t now = now_ms * 1000, next;
    uint64_t hash;

    crypto_shorthash((uint8_t *)&hash, network.data, network.size, limiter->key);

    _Atomic int64_t *slot = &limiter->paid_until[hash % SLOTS];
    int64_t paid = atomic_load(slot);

    do {
        next = (paid > now ? paid : now) + limiter->interval;
        if (next - now > BURST)
            return (next - now - BURST + MICROSECONDS - 1) / MICROSECONDS;
    } while (!atomic_compare_exchange_weak(slot, &paid, next));
    return 0;
}
