/* How long caches may go on giving a response without asking its server: RFC 9111, section 4.2. */
#pragma once

#include "http/client.h"

struct freshness {
    int64_t seconds;    /* 0 where the response states none */
    const char *header; /* that says so, with its value */
};

/* The longest that the response grants any cache, shared or private, serving it stale included. */
struct freshness http_freshness(struct arena *arena, const struct http_response *response,
                                int64_t now);
