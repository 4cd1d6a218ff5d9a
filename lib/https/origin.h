/* Where an origin's HTTPS records stand, and Alt-Svc as such a record. */
#pragma once

#include "base/strings.h"
#include "dns/svcb.h"
#include "https/altsvc.h"

#define HTTPS_PORT 443
/* Aliases and CNAMEs in one chain: RFC 9460, section 10.2. */
#define HTTPS_MAX_CHAIN 8

struct origin {
    const char *scheme;
    const char *host;
    uint16_t port;
};

/* The host, or _port._scheme.host. NULL where that is too long. */
const char *origin_owner(struct arena *arena, const struct origin *origin);

/* Adds to `lost` the names of the parameters that RFC 9460 has no place for. */
struct svcb origin_svcb_from_altsvc(struct arena *arena, const struct origin *origin,
                                    const struct altsvc *value, uint16_t priority,
                                    struct strings *lost);
