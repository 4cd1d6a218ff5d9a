/* A zone's authoritative servers, and what each says. NULL means "not yet", as in survey.h. */
#pragma once

#include "base/strings.h"
#include "query/survey.h"

#define AUTHORITY_MAX_SERVERS 64

struct name_server {
    const char *name;
    struct address address;
    const struct query *probe; /* its answer for the zone's NS */
    bool serves;               /* with authority */
};

struct authority {
    const char *apex;
    const char *failure;                        /* why not even the zone is known; or NULL */
    struct strings parent_ns, child_ns;         /* empty where they could not be learnt */
    struct strings without_address, unresolved; /* names that have none; whose lookup failed */
    bool has_referral;                          /* from a server that has only the parent */
    struct records parent_ds;                   /* in that referral */
    VEC(struct name_server) servers;
    VEC(struct name_server) barred; /* by `public_only`, and so without a probe */
    bool is_cut_short;              /* it has more than AUTHORITY_MAX_SERVERS names or addresses */
};

/* A server, or one address of it, whose answers are not in an observation. */
struct gap {
    const char *text;                 /* "ns3.example.com has no address" */
    const char *host;                 /* or NULL */
    const struct name_server *server; /* where it was probed; or NULL */
    bool is_excused; /* this machine lacks IPv6, and another address of the server answers */
};

struct gaps {
    struct gap *items;
    size_t count, capacity;
};

struct reply {
    const struct name_server *server; /* NULL where it did not come from one */
    const struct query *query;
    struct answer answer; /* ANSWER_FAILED unless it came with authority */
};

struct observation {
    const struct authority *zone;
    VEC(struct reply) replies; /* one for each server that serves the zone */
};

/* The zone that holds the domain. */
const struct authority *authority_find(struct survey *survey, const char *domain);
/* Asks every server of the domain's zone, or of a zone delegated from it that holds the name. */
const struct observation *authority_observe(struct survey *survey, const char *domain,
                                            const char *name, uint16_t type);
/* The first that is not ANSWER_FAILED, or NULL. */
const struct reply *observation_first(const struct observation *observation);
/* Whether the query could not be sent because this machine has no IPv6 route. */
bool query_lacks_ipv6_route(const struct query *query);
/* All that keeps an observation of the zone from standing for every server. */
struct gaps authority_gaps(struct arena *arena, const struct authority *zone);
/* "ns1.example.com (192.0.2.53)" */
const char *name_server_text(struct arena *arena, const struct name_server *server);
