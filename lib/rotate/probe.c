#include "rotate/probe.h"

#include "dive/download.h"

#include <string.h>

static bool has_signature(const struct dive_download *download, const struct ring *ring,
                          const struct lock_key *key)
{
    struct dive_key record = wanted_dive_key(ring->domain, key);

    for (size_t i = 0; i < download->entries.count; i++)
        if (strcmp(download->entries.items[i].id, key->id) == 0 &&
            dive_entry_check(&download->entries.items[i], &record, &download->digests) ==
                DIVE_VERIFIED)
            return true;
    return false;
}

static struct probing probe_url(struct arena *arena, struct http_client *http,
                                const struct ring *ring, const struct lock_key *key, struct url url,
                                int64_t now)
{
    const char *shown = url_public_text(arena, &url);
    struct probing result = {0};
    struct dive_download download;
    struct error err;
    int64_t date, age;

    dive_download_init(&download, arena, url, now);
    dive_download_as_check(&download, ring->domain->dive->policy.draft);
    if (!dive_download_run(&download, http, &err)) {
        result.note = arena_strdup(arena, err.text);
        return result;
    }
    if (http_response_date(arena, &download.response, &date, &age)) {
        const char *source = arena_printf(arena, "the Date of %s", shown);

        result.time = (struct time_bounds){date, date + age, source, source};
    }
    if (download.response.status != 200) {
        result.note =
            arena_printf(arena, "%s answered with status %d", shown, download.response.status);
    } else if (has_signature(&download, ring, key)) {
        result.deployment = DEPLOYMENT_NEW;
    } else {
        result.deployment = DEPLOYMENT_OLD;
        result.note = arena_printf(arena, "%s has no valid signature by %s", shown, key->id);
    }
    return result;
}

struct probing probe_key(struct arena *arena, struct http_client *http, const struct ring *ring,
                         const struct lock_key *key, int64_t now)
{
    const struct site_dive *dive = ring->domain->dive;
    struct probing all = {DEPLOYMENT_NEW};

    for (size_t i = 0; i < dive->probes.count && all.deployment != DEPLOYMENT_OLD; i++) {
        struct probing one = probe_url(arena, http, ring, key, dive->probes.items[i], now);

        time_bounds_add(&all.time, one.time);
        if (one.deployment != DEPLOYMENT_NEW) {
            all.deployment = one.deployment;
            all.note = one.note;
        }
    }
    return all;
}
