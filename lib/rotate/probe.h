/* Which signatures a ring's probe URLs serve. */
#pragma once

#include "http/client.h"
#include "rotate/facts.h"

/* A signature counts only if it verifies for the body that came with it. */
struct probing probe_key(struct arena *arena, struct http_client *http, const struct ring *ring,
                         const struct lock_key *key, int64_t now);
