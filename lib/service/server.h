/* The lookup API over HTTPS, and its monitor. */
#pragma once

#include "service/limiter.h"
#include "service/listener.h"
#include "service/store.h"

struct server_config {
    struct store_place database;
    struct listener_config lookups; /* without its answer */
    const struct address *monitor;  /* or NULL */
    const char *certificate, *key;  /* files; NULL behind a proxy, which then names the client */
    struct limiter *limiter;        /* or NULL */
    bool logs_requests;
    /* These are called from any thread. */
    void (*log)(const char *line);
    int64_t (*clock)(const void *context);
    const void *clock_context;
};

struct server;

/*
 * The config outlives the server. It makes a database that is new, and starts without one that is
 * out of reach. That, and a certificate that is not valid now, are only logged. NULL on error.
 */
struct server *server_start(const struct server_config *config, struct error *err);
/* Reads the certificate again, and refuses no connection. On error the old one serves on. */
bool server_reload(struct server *server, struct error *err);
/* Gives open connections a moment to finish. */
void server_stop(struct server *server);
