/* The _headers file of Cloudflare Pages and Netlify. */
#include "export/server_format.h"

#include "base/encoding.h"
#include "base/text.h"
#include "export/headers_file.h"

#include <string.h>

#define CLOUDFLARE_RULES 100
#define CLOUDFLARE_LINE 2000
/* Clients send these as they are, and the hosts compare a path as it was sent. */
#define SENT_UNENCODED "/!$&'()+,;=@"

/* These hosts serve a.html at /a. */
static void add_bare_pages(struct arena *arena, struct server_export *export)
{
    for (size_t i = 0, count = export->routes.count; i < count; i++) {
        struct route route = export->routes.items[i];

        if (!text_ends_with(route.path, ".html") || text_ends_with(route.path, "/index.html") ||
            text_ends_with(route.path, "/.html"))
            continue;
        route.path = arena_strndup(arena, route.path, strlen(route.path) - strlen(".html"));
        route.plain = arena_strndup(arena, route.plain, strlen(route.plain) - strlen(".html"));
        if (!export->signatures->layout.clean_urls &&
            !signatures_find(export->signatures, route.path))
            vec_add(arena, &export->routes, route);
    }
}

static void add_other_spellings(struct arena *arena, struct server_export *export)
{
    for (size_t i = 0, count = export->routes.count; i < count; i++) {
        struct route route = export->routes.items[i];
        struct buffer path = {0};

        if (!strpbrk(route.plain, &SENT_UNENCODED[1]))
            continue;
        percent_add(&path, route.plain, SENT_UNENCODED);
        route.path = buffer_finish_text(&path, arena);
        vec_add(arena, &export->routes, route);
    }
}

/* The fallback's pattern needs a character after the prefix. */
static void add_fallback_root(struct arena *arena, struct server_export *export)
{
    const char *prefix = export->signatures->layout.prefix;
    struct route root = {arena_printf(arena, "%s/", prefix ? prefix : ""),
                         map_get(&export->words, "PREFIX"), routes_fallback(export->signatures)};

    strings_add_printf(
        arena, &export->warnings,
        "a fallback in _headers is for Cloudflare alone, and its signature also goes "
        "on redirects and unsigned files under %s; --format worker is exact",
        root.path);
    for (size_t i = 0; i < export->routes.count; i++)
        if (strcmp(export->routes.items[i].path, root.path) == 0)
            return;
    vec_add(arena, &export->routes, root);
}

static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    for (size_t i = 0; i < export->routes.count; i++) {
        const struct route *route = *refused = &export->routes.items[i];

        if (strpbrk(route->plain, "*:"))
            return "* and : are patterns there";
        if (strlen(route->path) > CLOUDFLARE_LINE)
            return "the path is too long";
    }
    add_bare_pages(arena, export);
    if (export->signatures->layout.fallback)
        add_fallback_root(arena, export);
    add_other_spellings(arena, export);
    return NULL;
}

/* The hosts join the values of all rules that match, unless a later one removes the header. */
static void write_rule(const struct server_export *export, const struct route *route, FILE *out)
{
    const char *const *values = route->file->headers.values;

    fprintf(out, "%s\n", route->path);
    for (int header = 0; header < HEADER_COUNT; header++) {
        if (values[header] && export->signatures->layout.fallback)
            fprintf(out, "  ! %s\n", dive_header_names[header]);
        if (values[header])
            fprintf(out, "  %s: %s\n", dive_header_names[header], values[header]);
    }
    if (export->signatures->draft == DIVE_DRAFT_01)
        fputs("  " HEADERS_CACHE_CONTROL "\n", out);
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    const struct signed_file *fallback = routes_fallback(export->signatures);
    const char *prefix = export->signatures->layout.prefix;

    (void)part;
    if (fallback) {
        signatures_write_block(arena_printf(arena, "%s%s", prefix ? prefix : "", HEADERS_ANY_PATH),
                               &fallback->headers, out);
        if (export->signatures->draft == DIVE_DRAFT_01)
            fputs("  " HEADERS_NO_TRANSFORM "\n", out);
    }
    for (size_t i = 0; i < export->routes.count; i++)
        write_rule(export, &export->routes.items[i], out);
}

/* By the first line, in any encoding. */
static bool ends_lines_with_crlf(struct bytes data)
{
    const uint8_t *feed = memchr(data.data, '\n', data.size);

    return feed && memchr(data.data, '\r', (size_t)(feed - data.data));
}

static bool read_site(struct arena *arena, struct server_export *export, struct error *err)
{
    struct old_file old;

    if (!replace_read(arena, export->path, &signatures_kind, &old, err))
        return false;
    export->uses_crlf = ends_lines_with_crlf(old.data);
    if (replace_loses_nothing(&old, &signatures_kind))
        return true;
    export->site_text = old.text;
    return old.data.size > HEADERS_MAX_FILE ? file_too_large(export->path, HEADERS_MAX_FILE, err)
                                            : headers_file_check(old.text, export->path, err);
}

static void merge(struct arena *arena, struct server_export *export, const char *ours, FILE *out)
{
    struct headers_merge merge = {export->site_text ? export->site_text : "", ours, export->path,
                                  export->uses_crlf, export->warnings};

    fputs(headers_merge(arena, &merge), out);
    export->warnings = merge.warnings;
    if (merge.rules > CLOUDFLARE_RULES)
        strings_add_printf(arena, &export->warnings,
                           "there are %zu rules, and Cloudflare Pages takes only %d: there the "
                           "other files would be served unsigned, so use --format worker",
                           merge.rules, CLOUDFLARE_RULES);
}

const struct server_format headers_format = {"_headers",     prepare,
                                             write_part,     .read_site = read_site,
                                             .merge = merge, .is_static_host = true};
