#include "https/origin.h"

#include "base/text.h"
#include "dns/name.h"

#include <string.h>

/* Each is followed by its secure form. */
static const char *const schemes[] = {"http", "https", "ws", "wss", NULL};

bool origin_parse(struct arena *arena, const char *text, struct origin *origin, struct error *err)
{
    const char *rest = strstr(text, "://");
    int scheme = rest ? text_choice(arena_strndup(arena, text, (size_t)(rest - text)), schemes) : 1;
    struct url url;

    if (scheme < 0)
        return fail(err, "the scheme of '%.100s' is not %s", text,
                    text_list_choices(arena, schemes));
    if (!url_parse(arena,
                   arena_printf(arena, "%s://%s", schemes[scheme % 2], rest ? rest + 3 : text),
                   &url, err))
        return false;
    *origin = (struct origin){schemes[scheme], url.name, url.port};
    return url.name || fail(err, "an IP address has no HTTPS records");
}

struct origin origin_secured(struct origin origin)
{
    int scheme = text_choice(origin.scheme, schemes);

    if (scheme < 0 || scheme % 2)
        return origin;
    return (struct origin){schemes[scheme + 1], origin.host,
                           origin.port == HTTP_PORT ? HTTPS_PORT : origin.port};
}

struct origin origin_of_owner(struct arena *arena, const char *owner, struct origin usual)
{
    const char *second = owner[0] == '_' ? name_parent(owner) : ".";
    uint64_t port;

    usual.host = owner;
    if (second[0] != '_' ||
        !text_to_number(arena_strndup(arena, owner + 1, strcspn(owner + 1, ".")), UINT16_MAX,
                        &port) ||
        !port)
        return usual;
    return (struct origin){arena_strndup(arena, second + 1, strcspn(second + 1, ".")),
                           name_parent(second), (uint16_t)port};
}

const char *origin_owner(struct arena *arena, const struct origin *origin)
{
    if (origin->port == HTTPS_PORT && strcmp(origin->scheme, "https") == 0)
        return origin->host;
    return name_join(arena, arena_printf(arena, "_%u._%s", origin->port, origin->scheme),
                     origin->host);
}

const char *origin_altsvc_host(const struct origin *origin, const char *owner,
                               const struct altsvc *value)
{
    /* No host means the origin's, whereas "." would mean _port._scheme.host. */
    return value->host || strcmp(owner, origin->host) == 0 ? value->host : origin->host;
}

uint32_t origin_altsvc_ttl(const struct altsvc *value, uint32_t ttl)
{
    uint32_t max_age = altsvc_max_age(value);

    return max_age < ttl ? max_age : ttl;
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
