/* A map's key ends at the first space, so paths go in as hex. */
#include "export/server_format.h"

#include <string.h>

/* HAProxy's buffers have 16 KiB, and hex doubles the path. */
#define LONGEST_PATH 6000

static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    (void)arena;
    for (size_t i = 0; i < export->routes.count && !*refused; i++)
        if (strlen(export->routes.items[i].plain) > LONGEST_PATH)
            *refused = &export->routes.items[i];
    return *refused ? "the path is too long" : NULL;
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    (void)arena;
    for (size_t i = 0; i < export->routes.count; i++) {
        const struct route *route = &export->routes.items[i];

        for (const char *c = route->plain; *c; c++)
            fprintf(out, "%02X", (unsigned char)*c);
        if (part != HEADER_DIVE_SIG)
            fprintf(out, ".%s", dive_header_names[part]);
        fprintf(out, " %s\n", route->file->headers.values[part]);
    }
}

const struct server_format haproxy_format = {"/etc/haproxy/dive.map", prepare, write_part,
                                             SHAPE_LINES("2F%* %*")};
