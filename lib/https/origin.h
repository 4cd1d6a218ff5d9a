/* Where an origin's HTTPS records stand, and Alt-Svc as such a record. */
#pragma once

#include "base/strings.h"
#include "dns/svcb.h"
#include "http/url.h"
#include "https/altsvc.h"

#define HTTPS_DEFAULT_PROTOCOL "http/1.1"
/* Aliases and CNAMEs in one chain: RFC 9460, section 10.2. */
#define HTTPS_MAX_CHAIN 8

struct origin {
    const char *scheme;
    const char *host;
    uint16_t port;
};

/* An http, https, ws or wss URL, or a host with or without a port. */
bool origin_parse(struct arena *arena, const char *text, struct origin *origin, struct error *err);
/* From http to https or ws to wss, and then from port 80 to 443: RFC 9460, section 9.5. */
struct origin origin_secured(struct origin origin);
/* The reverse of origin_owner(). A name without a prefix has the scheme and port of `usual`. */
struct origin origin_of_owner(struct arena *arena, const char *owner, struct origin usual);
/* The host, or _port._scheme.host. NULL where that is too long. */
const char *origin_owner(struct arena *arena, const struct origin *origin);

/* The host that an alternative names in a record at `owner`. NULL for the owner itself. */
const char *origin_altsvc_host(const struct origin *origin, const char *owner,
                               const struct altsvc *value);
/* The TTL, cut to the alternative's "ma". */
uint32_t origin_altsvc_ttl(const struct altsvc *value, uint32_t ttl);
/* Adds to `lost` the names of the parameters that RFC 9460 has no place for. */
struct svcb origin_svcb_from_altsvc(struct arena *arena, const struct origin *origin,
                                    const struct altsvc *value, uint16_t priority,
                                    struct strings *lost);
