/* The URL paths of a signed build: what servers must sign, and verify must ask for. */
#pragma once

#include "content/signatures.h"

enum route_kind {
    ROUTE_FILE,
    ROUTE_FOLDER, /* /docs/ for /docs/index.html */
    ROUTE_CLEAN,  /* /about for /about.html */
    ROUTE_SPARE,  /* /docs and /docs/index, which some servers with clean URLs answer too */
};

struct route {
    const char *path;  /* percent-encoded */
    const char *plain; /* decoded */
    const struct signed_file *file;
    enum route_kind kind;
    bool needs_pattern; /* for a server's format to set: it cannot match it as a plain string */
};

struct routes {
    struct route *items;
    size_t count, capacity;
};

/* Adds the file's own path, and those for which no other file of the build has a better claim. */
void routes_add(struct arena *arena, struct routes *routes, const struct signatures *signatures,
                const struct layout *layout, const struct signed_file *file);
/* Of every file, by the build's own layout. No path is there twice. */
struct routes routes_of(struct arena *arena, const struct signatures *signatures);
/* The file that the build's layout names as its fallback; NULL for none. */
const struct signed_file *routes_fallback(const struct signatures *signatures);
/* False where the layout names a fallback that the build lacks. */
bool routes_check(const struct signatures *signatures, struct error *err);
/* Whether Cloudflare or Netlify reads the file as a setting, and so may not serve it. */
bool routes_is_host_file(const char *path);
