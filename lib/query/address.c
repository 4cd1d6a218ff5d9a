#include "query/address.h"

#include "base/file.h"
#include "base/strings.h"
#include "base/text.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <string.h>

bool address_from_rdata(struct bytes rdata, uint16_t port, struct address *address)
{
    memset(address, 0, sizeof(*address));
    if (rdata.size == sizeof(struct in_addr)) {
        address->socket.v4.sin_family = AF_INET;
        address->socket.v4.sin_port = htons(port);
        memcpy(&address->socket.v4.sin_addr, rdata.data, rdata.size);
    } else if (rdata.size == sizeof(struct in6_addr)) {
        address->socket.v6.sin6_family = AF_INET6;
        address->socket.v6.sin6_port = htons(port);
        memcpy(&address->socket.v6.sin6_addr, rdata.data, rdata.size);
    }
    return address->socket.any.sa_family;
}

/* Ends the host in place, and returns the port's digits or NULL. */
static char *split_port(char *text)
{
    char *mark = strpbrk(text, "@#"), *bracket = strchr(text, ']');

    if (!mark && (bracket || strchr(text, ':') == strrchr(text, ':')))
        mark = strchr(bracket ? bracket : text, ':');
    if (mark)
        *mark++ = '\0';
    if (bracket && text[0] == '[' && !bracket[1])
        *bracket = '\0';
    return mark;
}

bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct error *err)
{
    char copy[128];
    uint8_t raw[sizeof(struct in6_addr)];
    uint64_t port = default_port;

    snprintf(copy, sizeof(copy), "%s", text);

    const char *digits = split_port(copy);
    char *host = copy + (copy[0] == '['), *zone = strchr(host, '%');
    bool v6 = strchr(host, ':');

    if (zone && v6)
        *zone++ = '\0';
    if (inet_pton(v6 ? AF_INET6 : AF_INET, host, raw) != 1 ||
        (digits && (!text_to_number(digits, UINT16_MAX, &port) || !port)))
        return fail(err, "'%.100s' is not an IP address, or ADDRESS@PORT", text);
    address_from_rdata((struct bytes){raw, v6 ? 16 : 4}, (uint16_t)port, address);
    if (zone && v6)
        address->socket.v6.sin6_scope_id = if_nametoindex(zone);
    return true;
}

bool address_is_v6(const struct address *address)
{
    return address->socket.any.sa_family == AF_INET6;
}

struct prefix {
    uint8_t bytes[12];
    unsigned bits;
};

static bool has_prefix(const uint8_t *bytes, const struct prefix *prefixes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        unsigned whole = prefixes[i].bits / 8, rest = prefixes[i].bits % 8;

        if (memcmp(bytes, prefixes[i].bytes, whole) == 0 &&
            (!rest || (bytes[whole] ^ prefixes[i].bytes[whole]) >> (8 - rest) == 0))
            return true;
    }
    return false;
}

static bool is_public_v4(const uint8_t *bytes)
{
    static const struct prefix special[] = {
        {{0}, 8},
        {{10}, 8},
        {{100, 64}, 10},
        {{127}, 8},
        {{169, 254}, 16},
        {{172, 16}, 12},
        {{192, 0, 0}, 24},
        {{192, 0, 2}, 24},
        {{192, 88, 99}, 24},
        {{192, 168}, 16},
        {{198, 18}, 15},
        {{198, 51, 100}, 24},
        {{203, 0, 113}, 24},
        {{224}, 3},
    };

    return !has_prefix(bytes, special, COUNT_OF(special));
}

bool address_is_public(const struct address *address)
{
    /* IPv4-mapped and NAT64 addresses lead to the IPv4 address in their last four bytes. */
    static const struct prefix translated[] = {{{[10] = 0xff, 0xff}, 96},
                                               {{0, 0x64, 0xff, 0x9b}, 96}};
    static const struct prefix global = {{0x20}, 3};
    /* Protocol assignments such as Teredo, documentation, 6to4, and documentation again. */
    static const struct prefix special[] = {
        {{0x20, 0x01}, 23}, {{0x20, 0x01, 0x0d, 0xb8}, 32}, {{0x20, 0x02}, 16}, {{0x3f, 0xff}, 20}};
    const uint8_t *bytes = address->socket.v6.sin6_addr.s6_addr;

    if (!address_is_v6(address))
        return is_public_v4((const uint8_t *)&address->socket.v4.sin_addr);
    if (has_prefix(bytes, translated, COUNT_OF(translated)))
        return is_public_v4(bytes + 12);
    return has_prefix(bytes, &global, 1) && !has_prefix(bytes, special, COUNT_OF(special));
}

socklen_t address_size(const struct address *address)
{
    return address_is_v6(address) ? sizeof(address->socket.v6) : sizeof(address->socket.v4);
}

static uint16_t address_port(const struct address *address)
{
    return ntohs(address_is_v6(address) ? address->socket.v6.sin6_port
                                        : address->socket.v4.sin_port);
}

void address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE])
{
    char host[INET6_ADDRSTRLEN] = "", zone[IF_NAMESIZE + 1] = "", port[sizeof("@65535")] = "";

    if (address_is_v6(address))
        inet_ntop(AF_INET6, &address->socket.v6.sin6_addr, host, sizeof(host));
    else
        inet_ntop(AF_INET, &address->socket.v4.sin_addr, host, sizeof(host));
    if (address_is_v6(address) && address->socket.v6.sin6_scope_id &&
        if_indextoname(address->socket.v6.sin6_scope_id, zone + 1))
        zone[0] = '%';
    if (address_port(address) != DNS_PORT)
        snprintf(port, sizeof(port), "@%u", address_port(address));
    snprintf(text, ADDRESS_TEXT_SIZE, "%s%s%s", host, zone, port);
}

const char *address_text(struct arena *arena, const struct address *address)
{
    char *text = arena_alloc(arena, ADDRESS_TEXT_SIZE, 1);

    address_format(address, text);
    return text;
}

const char *address_host(struct arena *arena, const struct address *address)
{
    const char *text = address_text(arena, address);

    return arena_strndup(arena, text, strcspn(text, "@"));
}

void address_key(const struct address *address, char key[ADDRESS_KEY_SIZE])
{
    const uint8_t *bytes = (const uint8_t *)&address->socket;
    size_t size = address_is_v6(address) ? sizeof(address->socket.v6)
                                         : offsetof(struct sockaddr_in, sin_zero);

    for (size_t i = 0; i < size; i++) {
        *key++ = (char)('a' + (bytes[i] >> 4));
        *key++ = (char)('a' + (bytes[i] & 0xf));
    }
    *key = '\0';
}

int address_compare(const struct address *a, const struct address *b)
{
    int order = ORDER_OF(address_is_v6(a), address_is_v6(b));

    return order ? order : memcmp(&a->socket, &b->socket, address_size(a));
}

bool addresses_from_resolv_conf(struct arena *arena, const char *path, struct addresses *addresses,
                                struct error *err)
{
    struct address address;
    struct bytes text;

    if (!file_read_text(arena, path, MIB, &text, err))
        return fail_as(err, STATUS_UNKNOWN, "%s; give --resolver", err->text);

    struct strings lines = strings_split(arena, (const char *)text.data, "\n");

    for (size_t i = 0; i < lines.count; i++) {
        struct strings words = strings_split(arena, lines.items[i], " \t");

        if (words.count >= 2 && strcmp(words.items[0], "nameserver") == 0 &&
            address_parse(words.items[1], DNS_PORT, &address, err))
            vec_add(arena, addresses, address);
    }
    return addresses->count ||
           fail_as(err, STATUS_UNKNOWN, "%s names no name server; give --resolver", path);
}
