/* HTTP and HTTPS through libcurl. TLS is always verified. */
#pragma once

#include "http/url.h"
#include "query/validator.h"

#include <pthread.h>
#include <stdio.h>

#define HTTP_DEFAULT_TIMEOUT 30
#define HTTP_MAX_HEADERS ((size_t)256 * 1024)
#define HTTP_USER_AGENT "domtool/" DOMTOOL_VERSION

/* Shared by all clients, on any thread. */
struct http_config {
    const char *ca_file;          /* or NULL for the system's */
    const char *temporary_folder; /* or NULL */
    int64_t timeout;              /* seconds, to connect and for any stall */
    /* With one, names resolve through it and no proxy is used; without, as the system does. */
    struct validator *validator;
    pthread_mutex_t mutex; /* guards the validator and the two below */
    struct arena arena;
    struct map addresses;
};

void http_config_init(struct http_config *config);
void http_config_release(struct http_config *config);

struct http_header {
    const char *name, *value;
};

struct http_response {
    struct url url; /* after any redirects */
    int status;
    VEC(struct http_header) headers;
    uint64_t size;
    struct bytes body; /* where the request has no on_data; followed by a NUL */
    bool skips_body;   /* on_headers may set it */
};

/* A request with these follows no redirect, and is plain HTTP only straight to loopback. */
struct http_credentials {
    const char *headers[2]; /* whole lines, or NULL */
    const char *aws_scope;  /* "REGION/SERVICE", to sign with SigV4; or NULL */
    const char *aws_key_id, *aws_secret;
    const char *aws_session; /* which is in a header too; or NULL */
    int64_t (*clock)(void);  /* for the signature */
};

struct http_request {
    struct url url;
    const char *method;                         /* or NULL: POST with a body, and otherwise GET */
    const char *body;                           /* or NULL */
    const char *content_type;                   /* of the body; NULL is JSON */
    const struct http_credentials *credentials; /* or NULL */
    const char *accept;
    uint16_t connect_port; /* in place of the URL's; or 0 */
    bool offers_compression;
    const char *only_coding; /* to offer; or NULL for all that can be undone */
    bool decodes;            /* as the body arrives; otherwise it is taken as it is sent */
    uint64_t max_size;       /* of the body, after any decoding */
    int64_t max_time;        /* seconds, for all hops together */
    int max_redirects;
    /* Each may be NULL, and ends the transfer by returning false. Redirects have only the first. */
    bool (*before_hop)(void *context, struct http_request *request, struct error *err);
    bool (*on_headers)(void *context, struct http_response *response, struct error *err);
    bool (*on_data)(void *context, struct bytes data, struct error *err);
    void *context;
};

/* Keeps connections open between requests. One thread at a time. */
struct http_client;

struct http_client *http_client_new(struct http_config *config);
void http_client_free(struct http_client *client);
/* For a body that has to wait. The caller closes it. NULL on error. */
FILE *http_open_temporary(const struct http_client *client, struct error *err);

/*
 * Any status is a success. A limit that is passed is STATUS_WANTING, but time is STATUS_UNKNOWN.
 * Where before_hop ends it, the response is still the redirect that led there.
 */
bool http_perform(struct http_client *client, struct arena *arena, struct http_request *request,
                  struct http_response *response, struct error *err);
/* Repeated headers joined by commas (RFC 9110, section 5.3); NULL where it is absent. */
const char *http_header(struct arena *arena, const struct http_response *response,
                        const char *name);
/* The Date header, and the Age that a cache has added, or 0. False without a sound Date. */
bool http_response_date(struct arena *arena, const struct http_response *response, int64_t *date,
                        int64_t *age);
/* Whether asking again later may give another answer. */
bool http_status_is_transient(int status);
