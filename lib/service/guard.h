/*
 * What libmicrohttpd does not limit: it counts each IPv6 address alone, and its timeout begins anew
 * with every byte. For any thread.
 */
#pragma once

#include "query/address.h"

struct guard;
struct guarded;

struct guard_counts {
    uint64_t open, refused, timed_out;
};

/* `per_client` may be 0 for no limit. */
struct guard *guard_start(unsigned per_client, unsigned seconds);
/* Once no connection is left. */
void guard_stop(struct guard *guard);

/* The socket is shut down if its client has too many, or once a request is late. */
struct guarded *guard_add(struct guard *guard, int socket, const struct address *client);
/* After a request: the next has as long again. */
void guard_renew(const struct guard *guard, struct guarded *connection);
/* Before the socket is closed. */
void guard_remove(struct guard *guard, struct guarded *connection);
struct guard_counts guard_counts(struct guard *guard);
