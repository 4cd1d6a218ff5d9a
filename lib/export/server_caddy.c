/* Caddy scans a map from its top, so a large one is cut up, and a search picks the part. */
#include "export/server_format.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistr.h>

/* Scanning so many entries costs about as much as one more step of the search. */
#define LARGEST_MAP ((size_t)640)
#define MOST_BLOCKS 4
#define PART_INPUT 1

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
        if (route->file->headers.values[header] && header != HEADER_SIGNATURE_INPUT)
            fprintf(out, " `%s`", route->file->headers.values[header]);
    fputc('\n', out);
}

/* Of two maps that both apply, the first counts. */
static void write_map(const struct server_export *export, const char *matcher, size_t first,
                      size_t count, FILE *out)
{
    const char *name = map_get(&export->words, "NAME");
    bool has_digest = export->signatures->draft == DIVE_DRAFT_01;

    fprintf(out, "map %s{path} ", matcher);
    if (has_digest)
        fprintf(out, "{%s_digest} ", name);
    fprintf(out, "{%s_sig} {\n", name);
    for (size_t i = first; i < first + count; i++)
        write_entry(&export->routes.items[i], out);
    fprintf(out, "\tdefault none%s\n}\n", has_digest ? " none" : "");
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

/* Defines and returns a matcher for the paths before that route's. */
static const char *write_matcher(struct arena *arena, const struct server_export *export,
                                 size_t route, FILE *out)
{
    const char *matcher =
        arena_printf(arena, "@%s_%zu ", (char *)map_get(&export->words, "NAME"), route);

    fprintf(out, "%sexpression `{path} < \"", matcher);
    write_escaped(export->routes.items[route].plain, out);
    fputs("\"`\n", out);
    return matcher;
}

/* A block costs a request more than a comparison does, so the tree is wide, and ends in two maps.
 */
static void write_search(struct arena *arena, const struct server_export *export, size_t first,
                         size_t count, FILE *out)
{
    bool has_blocks = count > 2 * LARGEST_MAP;
    size_t largest = has_blocks ? 2 * LARGEST_MAP : LARGEST_MAP;
    size_t parts = count > MOST_BLOCKS * largest ? MOST_BLOCKS : (count + largest - 1) / largest;

    for (size_t i = 0, start = first; i < parts || !i; i++) {
        size_t end = i + 1 < parts ? first + count * (i + 1) / parts : first + count;
        const char *matcher = i + 1 < parts ? write_matcher(arena, export, end, out) : "";

        if (has_blocks) {
            fprintf(out, "handle %s{\n", matcher);
            write_search(arena, export, start, end - start, out);
            fputs("}\n", out);
        } else {
            write_map(export, matcher, start, end - start, out);
        }
        start = end;
    }
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    bool has_blocks = export->routes.count > 2 * LARGEST_MAP;

    /* It is the same for every file, and each value of a map costs a scan. */
    if (part == PART_INPUT) {
        fprintf(out, "\tSignature-Input `%s`\n",
                export->signatures->files.items[0].headers.values[HEADER_SIGNATURE_INPUT]);
        return;
    }
    /* The outer block keeps ours from excluding the site's own handle blocks. */
    fputs(has_blocks ? "route {\nhandle {\n" : "", out);
    write_search(arena, export, 0, export->routes.count, out);
    fputs(has_blocks ? "}\n}\n" : "", out);
}

const struct server_format caddy_format = {
    "/etc/caddy/dive.caddy", prepare, write_part,
    SHAPE_LINES("`%*` `%*`", "map {path} {%*_sig} {", "map @%w {path} {%*_sig} {",
                "Signature-Input `%*`", "default none", "default none none",
                "default none none none", "@%w expression `{path} < \"%w\"`", "route {", "handle {",
                "handle @%w {", "}",
                /* 1.0.0 */
                "@%w_signed not vars {%w_sig} none", "header @%w_signed DIVE-Sig {%w_sig}",
                "Content-Digest {%w_digest}", "Signature-Input {%w_sig_input}",
                "Signature {%w_sig}", "request_header @%w_signed -Accept-Encoding",
                "# The digest covers the bytes as sent, so signed files are not compressed.",
                "header @%w_signed Content-Encoding identity")};
