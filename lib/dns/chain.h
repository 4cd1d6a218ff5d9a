/* A DNSSEC chain that is carried along, and validated without the network. */
#pragma once

#include "base/period.h"
#include "dns/message.h"

#define CHAIN_MAX_MESSAGES 128
#define CHAIN_MAX_RECORDS 512
#define CHAIN_MAX_CHECKS 64

struct chain_messages {
    struct bytes *items;
    size_t count, capacity;
};

/* An RRset that a proof rests on, with those of its signatures that count. */
struct chain_link {
    struct records records, signatures;
    struct periods periods; /* in which it and all above it are valid */
};

struct chain {
    struct arena *arena;
    const struct records *anchors;
    int64_t longest_period; /* a signature that lasts longer does not count */
    struct message pool;    /* every answer record, once */
    VEC(struct chain_link *) links;
    size_t checks;
};

/* Whether the zone's keys answer to the anchors, and so need no DS record from its parent. */
bool chain_is_anchored(const struct chain *chain, const char *zone);

/* The records of a message's answer section. */
bool chain_add_records(struct chain *chain, const struct records *records, struct error *err);
bool chain_add_messages(struct chain *chain, const struct chain_messages *messages,
                        struct error *err);

/*
 * The RRset at the end of any aliases, and when every signature on the way to it is valid. Each
 * must be by the zone that holds the name. A wildcard's answer is refused, since it would need a
 * proof that nothing closer exists. Errors are STATUS_WANTING.
 */
bool chain_prove(struct chain *chain, const char *name, uint16_t type, struct records *records,
                 struct periods *periods, struct error *err);

/* One small message for each link of the proofs so far. */
struct chain_messages chain_minimal_messages(const struct chain *chain);
