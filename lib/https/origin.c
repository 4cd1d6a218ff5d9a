#include "https/origin.h"

#include "dns/name.h"

#include <string.h>

const char *origin_owner(struct arena *arena, const struct origin *origin)
{
    if (origin->port == HTTPS_PORT && strcmp(origin->scheme, "https") == 0)
        return origin->host;
    return name_join(arena, arena_printf(arena, "_%u._%s", origin->port, origin->scheme),
                     origin->host);
}

struct svcb origin_svcb_from_altsvc(struct arena *arena, const struct origin *origin,
                                    const struct altsvc *value, uint16_t priority,
                                    struct strings *lost)
{
    struct svcb svcb = {.priority = priority, .target = value->host ? value->host : "."};
    struct bytes port = bytes_of(arena_printf(arena, "%u", value->port));
    struct error ignored; /* altsvc_parse() has checked both values */

    svcb_add_items(arena, &svcb, SVCB_ALPN, &value->protocol, 1, &ignored);
    if (value->port != origin->port)
        svcb_add_items(arena, &svcb, SVCB_PORT, &port, 1, &ignored);
    for (size_t i = 0; i < value->params.count; i++)
        if (!altsvc_is_lifetime_param(value->params.items[i].name))
            strings_add_once(arena, lost, value->params.items[i].name);
    return svcb;
}
