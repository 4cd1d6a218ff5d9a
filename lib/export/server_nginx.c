#include "export/server_format.h"

#include "base/path.h"
#include "base/text.h"

#include <string.h>

/* nginx reads a word of its configuration into 4096 bytes, and a pattern takes four for each. */
#define LONGEST_WORD 4000
#define PART_SIZES HEADER_COUNT
#define BUCKET_OVERHEAD 32

static size_t word_size(const struct route *route)
{
    size_t size = 0;

    for (const char *c = route->plain; *c; c++)
        size += text_in_set(*c, TEXT_ALNUM "/_-") || (unsigned char)*c >= 0x80 ? 1 : 4;
    return size;
}

/* For /docs/, `try_files $uri/index.html` leaves two slashes in $uri. */
static void add_tried_indexes(struct arena *arena, struct routes *routes)
{
    for (size_t i = 0, count = routes->count; i + 1 < count; i++) {
        struct route route = routes->items[i];

        if (route.kind != ROUTE_FOLDER)
            continue;
        /* The file's own route follows its folder's. */
        route.plain =
            arena_printf(arena, "%s/%s", route.plain, path_base(routes->items[i + 1].plain));
        vec_add(arena, routes, route);
    }
}

/* A map's plain keys ignore case, and two that differ only so stop nginx from starting. */
static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    struct arena scratch = {0};
    struct map by_lower_case = {0};

    server_define_tries(arena, export, "$uri");
    add_tried_indexes(arena, &export->routes);
    for (size_t i = 0; i < export->routes.count && !*refused; i++) {
        struct route *route = &export->routes.items[i];
        const char *lower = text_lower(&scratch, route->plain);
        struct route *twin = map_get(&by_lower_case, lower);

        route->needs_pattern = twin || server_has_control(route->plain);
        if (twin)
            twin->needs_pattern = true;
        map_put(&scratch, &by_lower_case, lower, route);
        if (word_size(route) > LONGEST_WORD)
            *refused = route;
    }
    arena_release(&scratch);
    return *refused ? "the path is too long" : NULL;
}

static void write_quoted(const char *text, FILE *out)
{
    fputc('"', out);
    while (*text) {
        size_t plain = strcspn(text, "\"\\");

        fwrite(text, 1, plain, out);
        text += plain;
        if (*text)
            fprintf(out, "\\%c", *text++);
    }
    fputc('"', out);
}

static size_t round_up(size_t size, size_t least)
{
    while (least < size)
        least *= 2;
    return least;
}

/* They may be set only once, so with --name that is left to the operator. */
static void write_sizes(const struct server_export *export, FILE *out)
{
    const char *start =
        export->name ? "# Set these once, before any map, for the largest site:\n#   " : "";
    size_t longest = 0;

    for (size_t i = 0; i < export->routes.count; i++)
        if (strlen(export->routes.items[i].plain) > longest)
            longest = strlen(export->routes.items[i].plain);
    fprintf(out, "%smap_hash_max_size %zu;\n%smap_hash_bucket_size %zu;\n", start,
            round_up(export->routes.count * 4, 2048), export->name ? "#   " : "",
            round_up(8 * (longest + BUCKET_OVERHEAD), 512) / (longest > 1000 ? 4 : 1));
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    (void)arena;
    if (part == PART_SIZES) {
        write_sizes(export, out);
        return;
    }
    for (size_t i = 0; i < export->routes.count; i++) {
        const struct route *route = &export->routes.items[i];

        fputs(route->needs_pattern ? "    \"" : "    ", out);
        (route->needs_pattern ? server_write_pattern : write_quoted)(route->plain, out);
        fputs(route->needs_pattern ? "\" " : " ", out);
        write_quoted(route->file->headers.values[part], out);
        fputs(";\n", out);
    }
}

const struct server_format nginx_format = {
    "/etc/nginx/dive.conf", prepare, write_part,
    SHAPE_LINES("\"/%*\" \"%*\";", "\"~^%*\" \"%*\";", "map_hash_%w %d;", "# map_hash_%w %d;",
                "# Set these once, before any map, for the largest site:",
                /* 1.0.0 */
                "map $uri $%w {",
                "# covers the bytes as sent, so %* (gzip_static, brotli) must be off too.")};
