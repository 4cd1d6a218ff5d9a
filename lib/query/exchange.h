/* Asks servers directly, many questions at once: UDP with EDNS and retries, then TCP. */
#pragma once

#include "dns/message.h"
#include "query/address.h"

#define EXCHANGE_MAX_PER_SERVER 64
#define EXCHANGE_MAX_TCP_PER_SERVER 8

enum outcome {
    OUTCOME_PENDING,
    OUTCOME_ANSWERED,
    OUTCOME_SILENT,
    OUTCOME_PORT_CLOSED,
    OUTCOME_NO_ROUTE, /* from this machine */
    OUTCOME_MALFORMED,
    OUTCOME_NO_TCP, /* the answer was truncated, and TCP failed */
};

struct query {
    struct address server;
    const char *name;
    uint16_t type;
    bool recursive; /* to a resolver, with checking disabled */
    enum outcome outcome;
    bool udp_was_silent;    /* the answer came only over TCP */
    struct message message; /* its records may be shared with other queries */
    struct bytes wire;      /* of the message, in exchange_serve() alone */
};

struct queries {
    struct query **items;
    size_t count, capacity;
};

/* Remembers silent servers, so that each costs one time-out. */
struct exchange {
    struct arena *arena; /* also holds the messages */
    int64_t timeout_ms;
    struct map servers;
    void (*meanwhile)(void *context); /* called between waits, and must not block; or NULL */
    void *context;
};

/* Gives every query an outcome. */
void exchange_run(struct exchange *exchange, const struct queries *queries);

/* Questions that arrive while others are under way. */
struct exchange_feed {
    int fd; /* readable when there may be more */
    /* Must not block. NULL in `*query` for none; false ends it all. */
    bool (*take)(void *context, struct query **query);
    void (*give)(void *context, const struct query *query); /* once it has an outcome */
    void *context;
};

void exchange_serve(struct exchange *exchange, const struct exchange_feed *feed);
/* Whether it brought data or a denial. */
bool query_succeeded(const struct query *query);
/* Why it brought no answer, or what its rcode was: "did not answer". */
const char *query_failure(struct arena *arena, const struct query *query);
