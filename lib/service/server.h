/* The lookup API over HTTPS, on threads of its own. */
#pragma once

#include "service/limiter.h"

#define SERVER_MAX_REQUEST ((size_t)16 * 1024)

struct server_config {
    const char *database;
    struct address address;
    const char *certificate, *key; /* files; NULL behind a proxy, which then names the client */
    struct limiter *limiter;       /* or NULL */
    unsigned threads, connections, connections_per_client, idle_seconds;
    bool logs_requests;
    void (*log)(const char *line); /* from any thread */
};

struct server;

/* The config outlives the server. NULL on error. */
struct server *server_start(const struct server_config *config, struct error *err);
/* Reads the certificate again, and refuses no connection. On error the old one serves on. */
bool server_reload(struct server *server, struct error *err);
/* Gives open connections a moment to finish. */
void server_stop(struct server *server);
