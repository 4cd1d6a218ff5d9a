/* Which records a ring's facts rest on, and what an answer says of them. No I/O. */
#pragma once

#include "dns/message.h"
#include "rotate/facts.h"

/* A key, a policy, or, with neither, only the TTL of whatever answers. Its type is TXT. */
struct sought {
    const struct ring *ring;
    const char *domain, *owner;
    const struct lock_key *key;
    const struct ring_policy *policy;
    enum domainauth_dialect dialect;
    struct sighting *sighting; /* which the answers go into */
};

struct soughts {
    struct sought *items;
    size_t count, capacity;
};

/* Every key and policy of the ring, retired keys too: a restored zone brings them back. */
struct soughts sought_list(struct arena *arena, const struct ring *ring, struct facts *facts);
/* Adds one server's answer. Of an alias only the TTL counts; its target has to be read as well. */
void sought_read(struct arena *arena, const struct sought *sought, const struct answer *answer,
                 const char *server);
/* Whether `publish` has put the key on a server, by the lock's list. */
bool sought_was_published(struct arena *arena, const struct ring *ring, const struct lock_key *key);
