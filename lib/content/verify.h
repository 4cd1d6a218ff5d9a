/* Holds a tree, on disk or as it is served, against a signed build. */
#pragma once

#include "content/scan.h"
#include "content/signatures.h"
#include "dive/download.h"
#include "dive/judge.h"

enum file_state {
    FILE_VERIFIED,
    FILE_CHANGED,
    FILE_MISSING,
    FILE_UNSIGNED, /* not in the build, or served without its headers */
    FILE_REFUSED,  /* for its key or its served headers, whatever its content */
    FILE_UNKNOWN,
    FILE_STATE_COUNT,
};

extern const char *const file_state_names[];

struct file_verdict {
    const char *path;
    enum file_state state;
    const char *detail; /* or NULL */
};

struct verification {
    const struct signatures *signatures;
    struct dive_key_source keys; /* used on any thread */
    size_t jobs;
    int64_t now;
    struct progress progress;
    struct strings indexes;         /* names of files that a server also gives for their folder */
    VEC(struct file_verdict) files; /* out: in bytewise order of path */
};

bool verify_tree(struct arena *arena, struct verification *verification,
                 const struct content *content, struct error *err);
/* Each must be the content that was signed, and be served with headers that verify. */
void verify_deployed(struct arena *arena, struct verification *verification,
                     struct http_config *http, const struct url *base);
