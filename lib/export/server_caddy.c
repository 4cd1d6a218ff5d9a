#include "export/server_format.h"

#include <string.h>
#include <unistr.h>

/* Even within backticks, a Caddyfile expands what stands in braces. */
static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    (void)arena;
    for (size_t i = 0; i < export->routes.count; i++) {
        struct route *route = &export->routes.items[i];
        struct bytes plain = bytes_of(route->plain);

        route->needs_pattern = strpbrk(route->plain, "{}`\\") || server_has_control(route->plain);
        if (u8_check(plain.data, plain.size)) {
            *refused = route;
            return "the name is not UTF-8";
        }
    }
    return NULL;
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    (void)arena;
    (void)part;
    for (size_t i = 0; i < export->routes.count; i++) {
        const struct route *route = &export->routes.items[i];

        fputs("\t`", out);
        if (route->needs_pattern)
            server_write_pattern(route->plain, out);
        else
            fputs(route->plain, out);
        fputc('`', out);
        for (int header = 0; header < HEADER_COUNT; header++)
            if (route->file->headers.values[header])
                fprintf(out, " `%s`", route->file->headers.values[header]);
        fputc('\n', out);
    }
}

const struct server_format caddy_format = {"/etc/caddy/dive.caddy", prepare, write_part,
                                           SHAPE_LINES("`%*` `%*`")};
