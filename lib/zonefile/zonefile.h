/* Zone files, read as BIND reads them. */
#pragma once

#include "dns/record.h"

/* Each counts all included files, and what $GENERATE makes. */
#define ZONEFILE_MAX_BYTES ((size_t)256 * 1024 * 1024)
#define ZONEFILE_MAX_RECORDS ((size_t)2000000)
#define ZONEFILE_MAX_INCLUDES 10000
#define ZONEFILE_MAX_DEPTH 16

struct zonefile {
    const char *origin; /* to begin with; or NULL */
    bool is_snippet;    /* needs no TTLs, and may not $INCLUDE */
    struct records records;
};

/* An error names the file and the line. */
bool zonefile_read(struct arena *arena, const char *path, struct zonefile *file, struct error *err);
bool zonefile_parse(struct arena *arena, struct bytes text, const char *path, struct zonefile *file,
                    struct error *err);
