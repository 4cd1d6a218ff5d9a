/* The _headers file of Cloudflare Pages and Netlify, in which the site's rules stand beside ours.
 */
#pragma once

#include "base/strings.h"

#define HEADERS_MAX_FILE ((size_t)64 * 1024 * 1024)
/* What draft 01 asks of the host: with the host's usual caching, or beside the site's own. */
#define HEADERS_CACHE_CONTROL "Cache-Control: public, max-age=0, must-revalidate, no-transform"
#define HEADERS_NO_TRANSFORM "Cache-Control: no-transform"
/* Ends the fallback's rule. A plain star would replace the site's own rule for it. */
#define HEADERS_ANY_PATH "/:dive_fallback*"

enum headers_line_kind {
    HEADERS_BLANK,
    HEADERS_COMMENT,
    HEADERS_PATH,
    HEADERS_HEADER, /* which sets or removes one */
    HEADERS_STRAY,  /* which the hosts skip */
};

struct headers_line {
    const char *whole, *text; /* as it stands, and without the white space around it */
    size_t number;
    enum headers_line_kind kind;
    bool is_ours;
};

/* A path and all lines up to the next, or the lines before the first path. */
struct headers_rule {
    const char *path; /* spelt as the hosts compare it; NULL before the first */
    VEC(struct headers_line) lines;
};

struct headers_reader {
    const char *rest;
    size_t lines_read;
};

/* False at the end. Marks the lines that domtool wrote, in any release and under either draft. */
bool headers_take_rule(struct arena *arena, struct headers_reader *reader,
                       struct headers_rule *rule);
/* Whether the line sets that header. */
bool headers_line_sets(const struct headers_line *line, const char *name);
/* Whether the line makes its rule the site's. A comment at the margin is about the next rule. */
bool headers_line_holds_rule(const struct headers_line *line);
bool headers_path_is_pattern(const char *path);
bool headers_path_is_fallback(const char *path);

/* Whether domtool wrote all of it. */
bool headers_file_is_ours(const char *text);
/* Refuses what is some other file. One called _headers may have stray lines within its rules. */
bool headers_file_check(const char *text, const char *path, struct error *err);

/* headers_merge.c */
struct headers_merge {
    const char *site, *fresh; /* the file as it is, and as it would be without the site's rules */
    const char *name;         /* of the file, for warnings */
    bool uses_crlf;
    struct strings warnings; /* out */
    size_t rules;            /* out: how many the result has */
};

/* The site's lines in their order, with the fresh headers in place of all that domtool wrote. */
const char *headers_merge(struct arena *arena, struct headers_merge *merge);
