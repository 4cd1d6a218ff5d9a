/* A module for Cloudflare Workers and Pages. Paths go in percent-encoded, and so need no quoting.
 */
#include "export/server_format.h"

#include "base/text.h"

#include <string.h>

/* Of a script after gzip, in megabytes. */
#define FREE_PLAN_LIMIT 3
#define PAID_PLAN_LIMIT 10
/* A run of base64 that is this long is a digest or a signature, which gzip cannot shorten. */
#define RANDOM_RUN 32

static const char *quoted(struct arena *arena, const char *text)
{
    struct buffer out = {0};

    if (!text)
        return "null";
    buffer_add_byte(&out, '"');
    for (; *text; text++) {
        if (text_in_set(*text, "\"\\"))
            buffer_add_byte(&out, '\\');
        buffer_add_byte(&out, *text);
    }
    buffer_add_byte(&out, '"');
    return buffer_finish_text(&out, arena);
}

static size_t random_characters(const char *text)
{
    size_t count = 0;

    while (text && *text) {
        size_t run = strspn(text, TEXT_ALNUM "+/");

        count += run >= RANDOM_RUN ? run : 0;
        text += run + (text[run] != '\0');
    }
    return count;
}

/* An estimate: gzip leaves four fifths of base64, and about half of what is new in a path. */
static double compressed_megabytes(const struct routes *routes)
{
    const char *previous = "";
    double size = 0;

    for (size_t i = 0; i < routes->count; i++) {
        const struct route *route = &routes->items[i];
        size_t shared = 0;

        if (route->kind != ROUTE_FILE)
            continue;
        while (previous[shared] && previous[shared] == route->path[shared])
            shared++;
        size += 0.5 * (double)strlen(route->path + shared);
        for (int header = 0; header < HEADER_COUNT; header++)
            size += 0.8 * (double)random_characters(route->file->headers.values[header]);
        previous = route->path;
    }
    return size / 1e6;
}

static const char *index_list(struct arena *arena, const struct layout *layout)
{
    struct buffer list = {0};

    for (size_t i = 0; i < layout->indexes.count; i++)
        buffer_printf(&list, "\"%s\", ", content_path(arena, "", layout->indexes.items[i]) + 1);
    buffer_add_text(&list, "\"" LAYOUT_DEFAULT_INDEX "\"");
    return buffer_finish_text(&list, arena);
}

static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    const struct signatures *signatures = export->signatures;
    const struct layout *layout = &signatures->layout;
    double size = compressed_megabytes(&export->routes);

    (void)refused;
    server_define(arena, export, signatures->draft == DIVE_DRAFT_00 ? "DIVE_SIG" : "DIGEST", "");
    server_define(arena, export, "DRAFT", dive_draft_names[signatures->draft]);
    server_define(arena, export, "FALLBACK_PATH", quoted(arena, layout->fallback));
    server_define(arena, export, "PREFIX_PATH",
                  quoted(arena, layout->prefix ? layout->prefix : ""));
    server_define(arena, export, "INDEXES", index_list(arena, layout));
    /* It names the keys, which are the same for every file of a build. */
    server_define(arena, export, "INPUT",
                  quoted(arena, signatures->files.items[0].headers.values[HEADER_SIGNATURE_INPUT]));
    if (size > FREE_PLAN_LIMIT)
        strings_add_printf(arena, &export->warnings,
                           "the worker has about %.1f MB after compression, and Cloudflare takes "
                           "%d MB on its free plan and %d MB on the paid one",
                           size, FREE_PLAN_LIMIT, PAID_PLAN_LIMIT);
    return NULL;
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    (void)arena;
    (void)part;
    for (size_t i = 0; i < export->routes.count; i++) {
        const struct route *route = &export->routes.items[i];
        struct arena scratch = {0};

        if (route->kind != ROUTE_FILE)
            continue;
        fprintf(out, "[\"%s\",[", route->path);
        for (int header = 0; header < HEADER_COUNT; header++)
            if (route->file->headers.values[header] && header != HEADER_SIGNATURE_INPUT)
                fprintf(out, "%s%s", header == HEADER_SIGNATURE ? "," : "",
                        quoted(&scratch, route->file->headers.values[header]));
        fputs("]],\n", out);
        arena_release(&scratch);
    }
}

bool worker_is_ours(struct arena *arena, const char *text)
{
    const char *template = server_template(arena, text_choice("worker", server_format_names),
                                           DIVE_DRAFT_00, "%w", "%w");
    const struct shape shape = {
        SHAPE_LINES("// DIVE signatures %*written by `domtool dive sign`."),
        shape_patterns(arena, SHAPE_LINES("[\"/%w\",[\"%*\"]],"), template)};

    return shape_fits(&shape, text);
}

const struct server_format worker_format = {"_worker.js", prepare, write_part,
                                            .template = "worker.js", .is_static_host = true};
