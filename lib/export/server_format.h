/* What each web server's file provides. */
#pragma once

#include "export/servers.h"
#include "export/shape.h"

struct server_format {
    const char *usual_path;
    /* Marks or adds routes, and warns. NULL, or the reason why a route cannot be written. */
    const char *(*prepare)(struct arena *arena, struct server_export *export,
                           const struct route **refused);
    /* For the lines @0@ to @9@ of templates/FORMAT-DRAFT.conf; most often an enum dive_header. */
    void (*write_part)(struct arena *arena, const struct server_export *export, int part,
                       FILE *out);
    /* Patterns for the lines that write_part() makes, so that -o knows the file again. */
    const char *const *lines;
    /* In their place, for a file that the site shares: reads its part, and writes the whole. */
    bool (*read_site)(struct arena *arena, struct server_export *export, struct error *err);
    void (*merge)(struct arena *arena, struct server_export *export, const char *ours, FILE *out);
};

extern const struct server_format nginx_format, apache_format, caddy_format, haproxy_format,
    headers_format;

/* NULL for text and JSON. */
const struct server_format *server_format_of(int format);
const char *server_template(struct arena *arena, int format, enum dive_draft draft,
                            const char *name, const char *file);

/* A pattern that matches the path alone, in PCRE and in RE2. Bytes above ASCII pass as they are. */
void server_write_pattern(const char *plain, FILE *out);
bool server_has_control(const char *plain);
