#include "site/http_cache.h"

#include "base/timestamp.h"

const char *http_cache_excess(struct arena *arena, const struct site_dive *dive,
                              struct freshness freshness)
{
    if (freshness.seconds <= dive->http_cache)
        return NULL;
    return arena_printf(arena, "caches may keep it for %s (%s), but http-cache is %s",
                        duration_format(arena, freshness.seconds), freshness.header,
                        duration_format(arena, dive->http_cache));
}

const char *http_cache_fix(struct arena *arena, int64_t seconds)
{
    return arena_printf(arena, "set http-cache: %s, or have the server state a shorter lifetime",
                        duration_format(arena, seconds));
}
