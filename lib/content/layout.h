/* Which file a web server gives for a path that names none. */
#pragma once

#include "content/content.h"
#include "site/site.h"

#define LAYOUT_DEFAULT_INDEX "index.html"
/* As a fallback, overrules the site file's. */
#define LAYOUT_NO_FALLBACK "none"

/* Zero is a plain folder of files with index.html. Paths are as content_path() makes them. */
struct layout {
    struct strings indexes; /* the names that a folder is answered with, best first */
    bool clean_urls;        /* /about is answered with /about.html */
    const char *fallback;   /* the file that answers any other path; or NULL */
    const char *prefix;     /* under which the fallback does; NULL for everywhere */
};

/* What the options say. */
struct layout_request {
    struct strings indexes;
    bool clean_urls;
    const char *fallback; /* as typed, with or without the prefix; or NULL */
    const char *prefix;   /* from content_prefix(); or NULL */
};

/* Takes what the site file says of the whole site. `dive` may be NULL. */
struct layout layout_of_site(struct arena *arena, const struct site_dive *dive);
/* Overrules the layout with whatever the request states. */
bool layout_apply(struct arena *arena, const struct layout_request *request, struct layout *layout,
                  struct error *err);
