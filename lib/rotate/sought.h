/* Which records a ring's facts rest on, and what an answer says of them. No I/O. */
#pragma once

#include "dns/message.h"
#include "rotate/facts.h"

/* A key, a policy, a use of all keys, or, with none of these, only the TTL of whatever answers. */
struct sought {
    const struct ring *ring;
    const char *domain, *owner;
    uint16_t type;
    const struct lock_key *key;
    const struct ring_policy *policy;
    const struct site_use *use;
    struct facts *facts;       /* for a use */
    bool is_witness;           /* a use that was not asked about, but shows which key is current */
    bool is_second_form;       /* of a key that is published in two */
    struct sighting *sighting; /* which the answers go into */
};

struct soughts {
    struct sought *items;
    size_t count, capacity;
};

/* Every key and policy of the ring, retired keys too: a restored zone brings them back. */
struct soughts sought_list(struct arena *arena, const struct ring *ring, struct facts *facts);
/* The same, but of a shared ring's uses only those within `names`, and a few witnesses. */
struct soughts sought_list_within(struct arena *arena, const struct ring *ring, struct facts *facts,
                                  const struct strings *names);
/*
 * Once the facts show that an enforced policy would come or go: those that may cover its hosts
 * without it, the nearest first. They are to be read until one is present.
 */
struct soughts sought_list_covering(struct arena *arena, const struct ring *ring,
                                    struct facts *facts, const struct wanted *wanted,
                                    const struct strings *names);
/* Adds one server's answer. Of an alias only the TTL counts; its target has to be read as well. */
void sought_read(struct arena *arena, const struct sought *sought, const struct answer *answer,
                 const char *server);
/* For a purpose's reader: whether a record is the one that is sought. It may add to the sighting.
 */
typedef bool sought_test(struct arena *arena, const struct sought *sought,
                         const struct record *record);
/* The common part of sought_read(), for one key or policy. True where the answer has it. */
bool sought_read_by(sought_test *is_it, struct arena *arena, const struct sought *sought,
                    const struct answer *answer, const char *server);
/* Whether `publish` has put the key on a server, by the lock's list. */
bool sought_was_published(struct arena *arena, const struct ring *ring, const struct lock_key *key);
