/* Alt-Svc field values, RFC 7838. */
#pragma once

#include "base/buffer.h"
#include "base/strings.h"

#define ALTSVC_DEFAULT_MAX_AGE 86400

struct altsvc_param {
    const char *name; /* in lower case */
    const char *value;
};

struct altsvc {
    struct bytes protocol; /* the ALPN id */
    const char *host;      /* a DNS name, or NULL for the origin's own host */
    uint16_t port;
    VEC(struct altsvc_param) params;
};

struct altsvc_list {
    struct altsvc *items;
    size_t count, capacity;
};

/* "clear" gives an empty list. A host must be a name, since a record cannot hold an address. */
bool altsvc_parse(struct arena *arena, const char *text, struct altsvc_list *list,
                  struct error *err);
/* The same, but an alternative at an IP address is left out, and its address added to `dropped`. */
bool altsvc_parse_dropping(struct arena *arena, const char *text, struct altsvc_list *list,
                           struct strings *dropped, struct error *err);
const char *altsvc_text(struct arena *arena, const struct altsvc *value);

/* NULL where it is absent. */
const char *altsvc_param(const struct altsvc *value, const char *name);
/* Its "ma", or the default. */
uint32_t altsvc_max_age(const struct altsvc *value);
/* Whether the parameter is "ma" or "persist", which never go into DNS. */
bool altsvc_is_lifetime_param(const char *name);
