/* What zone writes. When a writer changes, its old lines stay here. */
#include "export/replace.h"

#include "export/shape.h"

/* The types that a site file can call for. Those for private use all begin with 65. */
#define RECORDS_AFTER(start)                                                                       \
    start "TXT \"%*\"", start "TXT \\# %*", start "CNAME %w", start "HTTPS %*", start "TYPE65%*"
#define TYPES_AFTER(start) start "TXT%*", start "CNAME%*", start "HTTPS%*", start "TYPE65%*"
#define JSON_RECORD "{\"name\":%*,\"section\":\"%w\",\"line\":%*}"

static const struct shape text_shapes[] = {
    {SHAPE_LINES("; Written by domtool zone. Change the site file, not this one."),
     SHAPE_LINES(RECORDS_AFTER("%w. %d IN "), "; %w", "; HTTPSSVC %*",
                 "; ech: keep, whose value is not known here")},
    {SHAPE_LINES("NAME TYPE TTL VALUE"), SHAPE_LINES(TYPES_AFTER("%w. "))},
    {SHAPE_LINES("; Written by domtool zone, for nsupdate -k KEY."),
     SHAPE_LINES(RECORDS_AFTER("update add %w. %d IN "), TYPES_AFTER("update delete %w. IN "),
                 "send")},
    {SHAPE_LINES("# Written by domtool zone: a source for the zone %w in octoDNS.", "---"),
     SHAPE_LINES("\"%*\":", "- ttl: %d", TYPES_AFTER("type: "), "value: \"%*\"",
                 "values:", "- \"%*\"", "- {svcparams: %*}")},
    {SHAPE_LINES("// Written by domtool zone. require() it from dnsconfig.js, after the D() of "
                 "each zone."),
     SHAPE_LINES("D_EXTEND(\"%w\",", "TXT(\"%*))", "TXT(\"%*)),", "CNAME(\"%*))", "CNAME(\"%*)),",
                 "HTTPS(\"%*))", "HTTPS(\"%*)),", ");")},
};

static const struct shape json_shapes[] = {
    {SHAPE_LINES("{\"version\":%d,\"records\":"), SHAPE_LINES(JSON_RECORD), JSON_RECORD "]}"},
    {SHAPE_LINES("{\"version\":%d,\"records\":[]}")},
};

static bool is_zone_output(struct arena *arena, const char *text)
{
    (void)arena;
    for (size_t i = 0; i < COUNT_OF(text_shapes); i++)
        if (shape_fits(&text_shapes[i], text))
            return true;
    for (size_t i = 0; i < COUNT_OF(json_shapes); i++)
        if (shape_fits_json(&json_shapes[i], "{\"name\":", text))
            return true;
    return false;
}

const struct output_kind zone_kind = {"zone", " (which a zone file can $INCLUDE)", REPLACE_MAX_FILE,
                                      is_zone_output};
