/* What dive sign writes. When a template loses a line, its format's `lines` gain it. */
#include "export/replace.h"

#include "export/headers_file.h"
#include "export/server_format.h"

/* The word after "size" takes in the digest and kept-since, where a file has them. */
#define JSON_FILE "{\"path\":\"/%*\",\"size\":%w,\"headers\":{\"%*\"}}"

static const struct shape json = {SHAPE_LINES("{\"version\":%d,\"files\":"), SHAPE_LINES(JSON_FILE),
                                  JSON_FILE "]}"};

static const struct shape json_with_layout = {
    SHAPE_LINES("{\"version\":%d,\"layout\":{\"index\":%*},\"files\":"), SHAPE_LINES(JSON_FILE),
    JSON_FILE "]}"};

static bool is_configuration(struct arena *arena, int format, enum dive_draft draft,
                             const char *text)
{
    const struct server_format *server = server_format_of(format);

    if (!server || !server->lines)
        return false;

    const char *template = server_template(arena, format, draft, "%w", "%w");
    const struct shape shape = {SHAPE_LINES("# DIVE signatures %*written by `domtool dive sign`."),
                                shape_patterns(arena, server->lines, template)};

    return shape_fits(&shape, text);
}

static bool is_signatures(struct arena *arena, const char *text)
{
    for (int format = 0; server_format_names[format]; format++)
        for (enum dive_draft draft = DIVE_DRAFT_00; dive_draft_names[draft]; draft++)
            if (is_configuration(arena, format, draft, text))
                return true;
    if (worker_is_ours(arena, text))
        return true;
    /* The text format is a _headers file too. */
    return shape_fits_json(&json, "{\"path\":", text) ||
           shape_fits_json(&json_with_layout, "{\"path\":", text) || headers_file_is_ours(text);
}

const struct output_kind signatures_kind = {"dive sign",
                                            " (only --format headers merges, into a _headers file)",
                                            REPLACE_MAX_FILE, is_signatures};
