/* Caddy scans a map from its top, so a large one is cut up, and a binary search picks the part. */
#include "export/server_format.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistr.h>

/* Scanning so many entries costs about as much as one more step of the search. */
#define LARGEST_MAP 1400

static int compare_routes(const void *a, const void *b)
{
    return strcmp(((const struct route *)a)->plain, ((const struct route *)b)->plain);
}

/*
 * Even within backticks, a Caddyfile expands what stands in braces. A key that holds the name of
 * one of the map's placeholders is refused as a recursion.
 */
static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    const char *stem = arena_printf(arena, "%s_", (char *)map_get(&export->words, "NAME"));

    server_define_tries(arena, export, "{path}");
    qsort(export->routes.items, export->routes.count, sizeof(struct route), compare_routes);
    for (size_t i = 0; i < export->routes.count; i++) {
        struct route *route = &export->routes.items[i];
        struct bytes plain = bytes_of(route->plain);

        route->needs_pattern = strpbrk(route->plain, "{}`\\") || server_has_control(route->plain) ||
                               strstr(route->plain, stem);
        if (u8_check(plain.data, plain.size)) {
            *refused = route;
            return "the name is not UTF-8";
        }
    }
    return NULL;
}

static void write_entry(const struct route *route, FILE *out)
{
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

static void write_map(const struct server_export *export, size_t first, size_t count, FILE *out)
{
    const char *name = map_get(&export->words, "NAME");
    bool has_three = export->signatures->draft == DIVE_DRAFT_01;

    fputs("map {path} ", out);
    if (has_three)
        fprintf(out, "{%s_digest} {%s_sig_input} ", name, name);
    fprintf(out, "{%s_sig} {\n", name);
    for (size_t i = first; i < first + count; i++)
        write_entry(&export->routes.items[i], out);
    fprintf(out, "\tdefault none%s\n}\n", has_three ? " none none" : "");
}

/* As the inside of a string of Caddy's expression language. */
static void write_escaped(const char *plain, FILE *out)
{
    ucs4_t character;

    for (const uint8_t *at = (const uint8_t *)plain; (at = u8_next(&character, at));) {
        if (character < 0x80 && text_in_set((int)character, TEXT_ALNUM "/._-"))
            fputc((int)character, out);
        else
            fprintf(out, "\\U%08x", character);
    }
}

static void write_search(const struct server_export *export, size_t first, size_t count, FILE *out)
{
    const char *name = map_get(&export->words, "NAME");
    size_t middle = first + count / 2;

    if (count <= LARGEST_MAP) {
        write_map(export, first, count, out);
        return;
    }
    fprintf(out, "@%s_%zu expression `{path} < \"", name, middle);
    write_escaped(export->routes.items[middle].plain, out);
    fprintf(out, "\"`\nhandle @%s_%zu {\n", name, middle);
    write_search(export, first, count / 2, out);
    fputs("}\nhandle {\n", out);
    write_search(export, middle, count - count / 2, out);
    fputs("}\n", out);
}

/* The outer block keeps ours from excluding the site's own handle blocks. */
static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    bool is_cut = export->routes.count > LARGEST_MAP;

    (void)arena;
    (void)part;
    fputs(is_cut ? "route {\nhandle {\n" : "", out);
    write_search(export, 0, export->routes.count, out);
    fputs(is_cut ? "}\n}\n" : "", out);
}

const struct server_format caddy_format = {
    "/etc/caddy/dive.caddy", prepare, write_part,
    SHAPE_LINES("`%*` `%*`", "map {path} {%*_sig} {", "default none", "default none none none",
                "@%w expression `{path} < \"%w\"`", "route {", "handle {", "handle @%w {", "}",
                /* 1.0.0 */
                "@%w_signed not vars {%w_sig} none", "header @%w_signed DIVE-Sig {%w_sig}",
                "Content-Digest {%w_digest}", "Signature-Input {%w_sig_input}",
                "Signature {%w_sig}", "request_header @%w_signed -Accept-Encoding",
                "# The digest covers the bytes as sent, so signed files are not compressed.",
                "header @%w_signed Content-Encoding identity")};
