#include "http/freshness.h"

#include "base/strings.h"
#include "base/text.h"
#include "base/timestamp.h"

#include <curl/curl.h>
#include <string.h>

struct directives {
    int64_t max_age, shared_max_age; /* -1 where absent */
    int64_t stale;
    bool forbids_reuse, forbids_stale;
};

/* Caches take a number that is too large as the largest (section 1.2.2). */
static int64_t read_seconds(struct arena *arena, const char *text)
{
    const char *digits = text + (*text == '"');
    size_t count = strspn(digits, TEXT_DIGITS);
    uint64_t seconds = 0;

    if (count && !text_to_number(arena_strndup(arena, digits, count), DURATION_MAX, &seconds))
        return DURATION_MAX;
    return (int64_t)seconds;
}

/* Of a directive that is repeated, a cache may take either. */
static void read_directive(struct arena *arena, char *text, struct directives *all)
{
    char *equals = strchr(text, '=');
    const char *value = equals ? text_trim(arena, equals + 1) : "", *plus = strchr(value, '+');
    const char *name = text_trim(arena, arena_strndup(arena, text, strcspn(text, "=;")));
    int64_t seconds = read_seconds(arena, value);

    /* Surrogate-Control writes max-age=FRESH+STALE. */
    if (text_equal(name, "max-age"))
        all->max_age =
            time_later(all->max_age, seconds + (plus ? read_seconds(arena, plus + 1) : 0));
    else if (text_equal(name, "s-maxage"))
        all->shared_max_age = time_later(all->shared_max_age, seconds);
    else if (text_equal(name, "stale-while-revalidate") || text_equal(name, "stale-if-error"))
        all->stale = time_later(all->stale, seconds);
    else if (text_equal(name, "must-revalidate"))
        all->forbids_stale = true;
    else if (text_equal(name, "no-store") || (text_equal(name, "no-cache") && !equals))
        all->forbids_reuse = true;
}

static struct directives read_directives(struct arena *arena, const char *header)
{
    struct directives all = {-1, -1};

    for (const char *at = text_lower(arena, header ? header : ""); *at; at += *at == ',') {
        const char *start = at;

        for (bool quoted = false; *at && (quoted || *at != ','); at++)
            quoted ^= *at == '"';
        read_directive(arena, arena_strndup(arena, start, (size_t)(at - start)), &all);
    }
    return all;
}

static int64_t seconds_to_expiry(struct arena *arena, const struct http_response *response,
                                 int64_t now)
{
    const char *text = http_header(arena, response, "Expires");
    int64_t expires = text ? (int64_t)curl_getdate(text, NULL) : 0, date, age;

    return expires - (http_response_date(arena, response, &date, &age) ? date : now);
}

struct freshness http_freshness(struct arena *arena, const struct http_response *response,
                                int64_t now)
{
    /* After the first, those that RFC 9213 and its forerunners address to CDNs alone. */
    static const char *const names[] = {"Cache-Control", "CDN-Cache-Control",
                                        "Cloudflare-CDN-Cache-Control", "Netlify-CDN-Cache-Control",
                                        "Surrogate-Control"};
    struct freshness longest = {0};

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *name = names[i];
        struct directives all = read_directives(arena, http_header(arena, response, name));
        int64_t seconds = time_later(time_later(all.max_age, all.shared_max_age), 0);
        int64_t expiry = !i && all.max_age < 0 ? seconds_to_expiry(arena, response, now) : 0;

        if (expiry > seconds) {
            seconds = expiry;
            name = "Expires";
        }
        seconds = time_earlier(seconds + (all.forbids_stale ? 0 : all.stale), DURATION_MAX);
        if (!all.forbids_reuse && seconds > longest.seconds)
            longest = (struct freshness){seconds, arena_printf(arena, "%s: %.200s", name,
                                                               http_header(arena, response, name))};
    }
    return longest;
}
