/* The files of a web site on disk, by their URL paths. */
#pragma once

#include "base/strings.h"

#define CONTENT_MAX_ENTRIES ((size_t)5000000)

struct content_file {
    const char *path;   /* percent-encoded, from the slash */
    const char *source; /* on disk; its last component is not a link */
};

struct content {
    struct content_file *items; /* in bytewise order of path */
    size_t count, capacity;
};

struct content_request {
    struct strings roots;    /* folders, or single files */
    struct strings excludes; /* patterns, as in domtool-dive(1) */
    const char *prefix;      /* from content_prefix() */
    struct strings secrets;  /* files and folders that a root must not hold */
    bool may_be_empty;
    const char *key_folder; /* no root may be a key in it; or NULL */
    size_t jobs;            /* how many threads may list folders; 0 is one */
};

/* "" or "/a/b", percent-encoded, from what a user typed or NULL. */
const char *content_prefix(struct arena *arena, const char *text, struct error *err);
/* The URL path of a file at a relative path. */
const char *content_path(struct arena *arena, const char *prefix, const char *relative);
/* Whether the URL path lies in the folder that a prefix names. */
bool content_is_under(const char *path, const char *prefix);
/* Whether a pattern, or the rule for .git, leaves out the entry itself. */
bool content_is_excluded(const struct strings *excludes, const char *relative, bool is_folder);

/* Anything that cannot be served as a file of a root is an error, and so is an empty root. */
bool content_list(struct arena *arena, const struct content_request *request,
                  struct content *content, struct error *err);
