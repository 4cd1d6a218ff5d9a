/* How to reach DNS, and what to trust. */
#pragma once

#include "dns/record.h"
#include "query/address.h"

#define DNS_DEFAULT_TIMEOUT 5

/* A zone that is asked at its own servers, and not through a resolver. */
struct stub {
    const char *zone;
    struct addresses servers;
};

struct dns_config {
    struct addresses resolvers;
    VEC(struct stub) stubs;
    struct records anchors; /* DS or DNSKEY */
    uint16_t auth_port;
    bool public_only;   /* of authoritative servers, asks only those at public addresses */
    int64_t timeout;    /* seconds */
    int64_t fixed_time; /* at which signatures are judged; 0 for the present */
    size_t jobs;        /* the most threads that validate; 0 is as 1 */
};

/* The root zone's key-signing keys of 2017 and 2024. */
struct records anchors_of_root(struct arena *arena);
/* The nearest owner of an anchor at or above the name, as a part of it; or NULL. */
const char *anchors_above(const struct records *anchors, const char *name);
/* DS or DNSKEY records in zone-file form, as dig and the DNSSEC tools write them. */
bool anchors_read(struct arena *arena, const char *path, struct records *anchors,
                  struct error *err);
