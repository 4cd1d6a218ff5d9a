/* A server's IP address and port. */
#pragma once

#include "base/memory.h"

#include <netinet/in.h>

#define DNS_PORT 53
#define ADDRESS_TEXT_SIZE 80
#define ADDRESS_KEY_SIZE (2 * sizeof(struct sockaddr_in6) + 1)

struct address {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } socket;
};

struct addresses {
    struct address *items;
    size_t count, capacity;
};

/* ADDR, ADDR@PORT, ADDR#PORT, IPV4:PORT or [IPV6]:PORT. Never a name. */
bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct error *err);
/* From the data of an A or AAAA record. */
bool address_from_rdata(struct bytes rdata, uint16_t port, struct address *address);

bool address_is_v6(const struct address *address);
/* False for private, loopback, link-local, multicast and reserved ones, also inside IPv6. */
bool address_is_public(const struct address *address);
socklen_t address_size(const struct address *address);
/* Without the port. */
const char *address_host(struct arena *arena, const struct address *address);
/* With @PORT where that is not 53. */
const char *address_text(struct arena *arena, const struct address *address);
void address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE]);
/* For maps: text that is the same just where the addresses are, and is quick to make. */
void address_key(const struct address *address, char key[ADDRESS_KEY_SIZE]);
/* IPv4 comes first. */
int address_compare(const struct address *a, const struct address *b);

/* The name servers of a resolv.conf. */
bool addresses_from_resolv_conf(struct arena *arena, const char *path, struct addresses *addresses,
                                struct error *err);
