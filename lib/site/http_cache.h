/* A rollover waits for http-cache, so no response may let caches keep it for longer. */
#pragma once

#include "http/freshness.h"
#include "site/site.h"

/* "caches may keep it for ...", or NULL where http-cache is long enough. */
const char *http_cache_excess(struct arena *arena, const struct site_dive *dive,
                              struct freshness freshness);
const char *http_cache_fix(struct arena *arena, int64_t seconds);
