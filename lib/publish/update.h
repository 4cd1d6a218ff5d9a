/* A conversation with a primary server over TCP, with TSIG on every message: RFC 2136 and 8945. */
#pragma once

#include "dns/message.h"
#include "publish/tsig.h"
#include "query/address.h"

struct primary {
    struct address address;
    struct tsig tsig;
    int64_t timeout; /* seconds */
};

/* That an RRset is exactly these records, or, with none, does not exist. */
struct prerequisite {
    const char *owner;
    uint16_t type;
    struct records records;
};

struct update {
    const char *zone;
    VEC(struct prerequisite) prerequisites;
    struct records removals, additions;
};

/* The first step of the answer. A name that the server has no zone for is an error. */
bool primary_ask(struct arena *arena, const struct primary *primary, const char *name,
                 uint16_t type, struct answer *answer, struct error *err);
/* `*held` is false where a prerequisite failed. Either all of it is applied, or nothing. */
bool primary_update(struct arena *arena, const struct primary *primary, const struct update *update,
                    bool *held, struct error *err);
