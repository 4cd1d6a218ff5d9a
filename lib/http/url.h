/* http and https URLs. */
#pragma once

#include "base/memory.h"

struct url {
    const char *text; /* in ASCII: the host as A-labels, the rest percent-encoded */
    bool is_https;
    bool has_credentials;
    const char *name; /* the host as a DNS name; NULL for an IP address */
    uint16_t port;
};

bool url_parse(struct arena *arena, const char *text, struct url *url, struct error *err);
