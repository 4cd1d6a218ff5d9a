/* The headers of a signed build, and the two files that hold them: text and JSON. */
#pragma once

#include "content/layout.h"
#include "dive/headers.h"
#include "site/project.h"

#include <stdio.h>

#define SIGNATURES_VERSION 1
#define SIGNATURES_MAX_FILE ((size_t)256 * 1024 * 1024)

struct signed_file {
    const char *path; /* as content_path() makes it */
    int64_t size;     /* -1 where it is not known */
    struct dive_headers headers;
    int64_t kept_since;          /* when it was first carried over from an earlier build; or 0 */
    const struct digest *digest; /* or NULL: under draft 00, only JSON holds it */
};

struct signatures {
    enum dive_draft draft;
    VEC(struct signed_file) files; /* in bytewise order of path */
    struct layout layout;          /* the text form does not hold it */
    bool was_text;                 /* read from that form */
};

/* One path of the text form. */
void signatures_write_block(const char *path, const struct dive_headers *headers, FILE *out);
void signatures_write_text(const struct signatures *signatures, FILE *out);
void signatures_write_json(const struct signatures *signatures, FILE *out);

/* Either form. On success there is a file, and every file's headers are sound. */
bool signatures_read(struct arena *arena, const char *path, struct signatures *signatures,
                     struct error *err);
bool signatures_parse(struct arena *arena, struct bytes text, const char *name,
                      struct signatures *signatures, struct error *err);
/* Sorts the files, and refuses two with one path. */
bool signatures_sort(struct signatures *signatures, struct error *err);
/* NULL where it is absent. */
const struct signed_file *signatures_find(const struct signatures *signatures, const char *path);
/* The site's domain that the build's keys belong to; NULL where they are of none. */
const struct site_domain *signatures_domain(const struct signatures *signatures,
                                            const struct project *project);
/* Of a file that was made or read here, so there is at least one. */
struct dive_entries signatures_entries(struct arena *arena, const struct signatures *signatures,
                                       const struct signed_file *file);
/* The file's digest as the judge takes it; no hashes where it has none. */
struct dive_digests signatures_body(const struct signed_file *file);
const struct digest *signatures_copy_digest(struct arena *arena, const struct digest *digest);
