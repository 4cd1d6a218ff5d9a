/* One resource over HTTP, with its signature headers read and its body hashed as it arrives. */
#pragma once

#include "dive/multihash.h"
#include "http/client.h"

#include <stdio.h>

#define DIVE_DEFAULT_MAX_SIZE ((uint64_t)16 << 30)
#define DIVE_DEFAULT_MAX_TIME 3600
#define DIVE_DEFAULT_REDIRECTS 10

struct dive_download {
    struct arena *arena;
    struct http_request request; /* whose context is this download */
    enum dive_draft draft;
    int64_t now;
    unsigned more_hashes; /* wanted whatever the headers say */
    bool needs_body;      /* even where the headers have already failed it */
    FILE *sink;           /* for the decoded body; or NULL */
    void *context;        /* the caller's, for request.before_hop */

    struct http_response response;
    struct dive_headers headers;
    struct dive_entries entries;
    const char *header_fault;    /* why there are no entries; or NULL */
    const char *coding;          /* that the body still has; or NULL */
    struct dive_digests digests; /* of what the draft signs */
    struct dive_digests decoded; /* after dive_download_decode(), of what the sink got */

    struct http_client *http;
    struct multihash multihash;
    FILE *held; /* the body, while it has a coding */
};

/* With the default limits. */
void dive_download_init(struct dive_download *download, struct arena *arena, struct url url,
                        int64_t now);
/* Only a response with status 200 is read. Release the download, whatever the result. */
bool dive_download_run(struct dive_download *download, struct http_client *http, struct error *err);
/* Gives the sink a body that was held back for its coding. Only once it has been judged. */
bool dive_download_decode(struct dive_download *download, struct error *err);
void dive_download_release(struct dive_download *download);
