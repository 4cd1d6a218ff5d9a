/* A rate limit for each client, in fixed memory, for any thread. */
#pragma once

#include "query/address.h"

struct limiter;

/* A client may spend a minute's requests at once. */
struct limiter *limiter_new(struct arena *arena, uint64_t per_minute);
/* 0 where the request may pass; otherwise the seconds until one may. An IPv6 /64 is one client. */
int64_t limiter_take(struct limiter *limiter, const struct address *client, int64_t now_ms);
