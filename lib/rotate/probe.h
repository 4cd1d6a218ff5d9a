/* Which signatures a ring's probe URLs serve. */
#pragma once

#include "http/client.h"
#include "rotate/facts.h"

/* Whether a client would accept them all, were that key the only one in DNS. */
struct probing probe_key(struct arena *arena, struct http_client *http, const struct site *site,
                         const struct ring *ring, const struct lock_key *key, int64_t now);
