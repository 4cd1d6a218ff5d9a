/* A rate limit for each client, in fixed memory, for any thread. */
#pragma once

#include "query/address.h"

#define CLIENT_SLOTS 262144

/* Clients that hash alike share a limit. The hash is keyed, so none can choose its company. */
struct client_hash {
    uint8_t key[16];
};

void client_hash_init(struct client_hash *hash);
/* An IPv6 /64 is one client. */
size_t client_slot(const struct client_hash *hash, const struct address *client);

struct limiter;

/* A client may spend a minute's requests at once. */
struct limiter *limiter_new(struct arena *arena, uint64_t per_minute);
/* 0 where the request may pass; otherwise the seconds until one may. */
int64_t limiter_take(struct limiter *limiter, const struct address *client, int64_t now_ms);
