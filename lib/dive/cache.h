/* The client's record cache on disk: section 6.8. Whatever fails, it is just empty. */
#pragma once

#include "dns/record.h"

#define DIVE_CACHE_VERSION 1

struct dive_cache {
    const char *folder; /* NULL for no cache */
    const char *trust;  /* stands for the anchors, so that what one validated no other finds */
};

struct dive_cached {
    const char *domain; /* at which the record stands */
    const char *text;
    int64_t stored;
};

/* False, with the reason, for a folder that others could write to. The cache is then off. */
bool dive_cache_open(struct arena *arena, struct dive_cache *cache, const char *folder,
                     const struct records *anchors, struct error *err);
/* Whether it is still good is for the caller to judge. */
bool dive_cache_get(struct arena *arena, const struct dive_cache *cache, const char *key,
                    struct dive_cached *entry);
void dive_cache_put(struct arena *arena, const struct dive_cache *cache, const char *key,
                    const struct dive_cached *entry);
void dive_cache_drop(struct arena *arena, const struct dive_cache *cache, const char *key);
