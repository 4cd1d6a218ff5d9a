/* A socket with libmicrohttpd behind it, for GET and HEAD, on threads of its own. */
#pragma once

#include "crypto/secret.h"
#include "service/guard.h"

#define LISTENER_MAX_REQUEST ((size_t)16 * 1024)

struct web_request {
    const char *method, *target; /* as they were sent */
    struct address peer;
    const char *forwarded_for; /* the last such header; or NULL */
    bool has_wrong_method, has_body;
};

struct http_answer {
    unsigned status;
    const char *body, *cache_control;
    const char *type; /* NULL for JSON */
    int64_t retry_after;
};

struct listener_config {
    struct address address;
    unsigned threads, connections, connections_per_client, timeout_seconds;
    /* From any thread. The answer may live in the arena. */
    struct http_answer (*answer)(void *context, struct arena *arena,
                                 const struct web_request *request);
    void *context;
};

/* In PEM. */
struct tls_identity {
    struct secret certificate, key;
};

struct listener;

/* It answers nobody yet. NULL on error. */
struct listener *listener_open(const struct listener_config *config, struct error *err);
/*
 * With that identity, or for NULL without TLS. One that was serving refuses no connection on the
 * way, and serves on as before if this fails.
 */
bool listener_serve(struct listener *listener, const struct tls_identity *tls);
struct guard_counts listener_counts(const struct listener *listener);
/* Gives open connections a moment to finish. Takes NULL too. */
void listener_close(struct listener *listener);
