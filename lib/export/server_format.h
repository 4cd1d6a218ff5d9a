/* What each web server's file provides. */
#pragma once

#include "export/replace.h"
#include "export/servers.h"
#include "export/shape.h"

struct server_format {
    const char *usual_path;
    /* Marks or adds routes, defines and warns. NULL, or why it refuses a route or the build. */
    const char *(*prepare)(struct arena *arena, struct server_export *export,
                           const struct route **refused);
    /* For the lines @0@ to @9@ of the template; most often an enum dive_header. */
    void (*write_part)(struct arena *arena, const struct server_export *export, int part,
                       FILE *out);
    /* Patterns for the lines that write_part() makes, so that -o knows the file again. */
    const char *const *lines;
    /* In their place, for a file that the site shares: reads its part, and writes the whole. */
    bool (*read_site)(struct arena *arena, struct server_export *export, struct error *err);
    void (*merge)(struct arena *arena, struct server_export *export, const char *ours, FILE *out);
    const char *template; /* in place of templates/FORMAT-DRAFT.conf */
    bool is_static_host;  /* which serves no file that routes_is_host_file() names */
};

extern const struct server_format nginx_format, apache_format, caddy_format, haproxy_format,
    headers_format, worker_format;

/* NULL for text and JSON. */
const struct server_format *server_format_of(int format);
bool worker_is_ours(struct arena *arena, const char *text);

/* A pattern that matches the path alone, in PCRE and in RE2. Bytes above ASCII pass as they are. */
void server_write_pattern(const char *plain, FILE *out);
bool server_has_control(const char *plain);

/*
 * server_template.c. In a template, @WORD@ stands for what was defined as WORD, and a line that
 * begins with "?WORD " is written only if something was. CLEAN, FALLBACK and PREFIX (decoded, and
 * ending in a slash) come from the layout, and LAYOUT is defined with either of the first two.
 */
void server_define(struct arena *arena, struct server_export *export, const char *word,
                   const char *value);
/* False where the layout has a name that cannot stand in a server's configuration. */
bool server_define_layout(struct arena *arena, struct server_export *export, struct error *err);
/* Defines TRY: the files to try for a path, which the server calls `path`, in order. */
void server_define_tries(struct arena *arena, struct server_export *export, const char *path);
void server_write_template(struct arena *arena, const struct server_export *export, FILE *out);
/* Every line that the template can give, with %* for all words but NAME and FILE. */
const char *server_template(struct arena *arena, int format, enum dive_draft draft,
                            const char *name, const char *file);
