#include "service/listener.h"

#include "base/text.h"

#include <errno.h>
#include <microhttpd.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define GRACE_MS 2000
#define GRACE_STEP_MS 50

#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

struct listener {
    struct listener_config config;
    int socket;
    struct guard *guard;
    struct MHD_Daemon *daemon;
};

struct request {
    bool has_headers;
    char target[]; /* before libmicrohttpd decodes it as a form */
};

static struct address peer_of(struct MHD_Connection *connection)
{
    const struct sockaddr *peer =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    struct address address = {0};

    memcpy(&address.socket, peer,
           peer->sa_family == AF_INET6 ? sizeof(address.socket.v6) : sizeof(address.socket.v4));
    return address;
}

static void note_connection(void *context, struct MHD_Connection *connection, void **guarded,
                            enum MHD_ConnectionNotificationCode code)
{
    const struct listener *listener = context;

    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        struct address peer = peer_of(connection);

        *guarded = guard_add(
            listener->guard,
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
            &peer);
    } else if (*guarded) {
        guard_remove(listener->guard, *guarded);
        *guarded = NULL;
    }
}

static void renew(const struct listener *listener, struct MHD_Connection *connection)
{
    guard_renew(
        listener->guard,
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context);
}

static void *begin_request(void *context, const char *target, struct MHD_Connection *connection)
{
    struct request *request = must(calloc(1, sizeof(*request) + strlen(target) + 1));

    (void)context, (void)connection;
    memcpy(request->target, target, strlen(target) + 1);
    return request;
}

static void end_request(void *context, struct MHD_Connection *connection, void **request,
                        enum MHD_RequestTerminationCode reason)
{
    (void)context, (void)connection, (void)reason;
    free(*request);
    *request = NULL;
}

static enum MHD_Result note_header(void *context, enum MHD_ValueKind kind, const char *name,
                                   const char *value)
{
    static const char *const names[] = {"X-Forwarded-For", "Content-Length", "Transfer-Encoding",
                                        NULL};
    struct web_request *request = context;
    int which = text_choice(name, names);

    (void)kind;
    if (which == 0)
        request->forwarded_for = value;
    request->has_body = request->has_body || which == 2 || (which == 1 && !text_equal(value, "0"));
    return MHD_YES;
}

static enum MHD_Result send_answer(struct arena *arena, struct MHD_Connection *connection,
                                   const struct http_answer *answer)
{
    char *body = must(strdup(answer->body));
    struct MHD_Response *response =
        must(MHD_create_response_from_buffer(strlen(body), body, MHD_RESPMEM_MUST_FREE));

    MHD_add_response_header(response, "Content-Type",
                            answer->type ? answer->type : "application/json");
    MHD_add_response_header(response, "Cache-Control", answer->cache_control);
    if (answer->retry_after)
        MHD_add_response_header(response, "Retry-After",
                                arena_printf(arena, "%lld", (long long)answer->retry_after));
    if (answer->status == MHD_HTTP_METHOD_NOT_ALLOWED)
        MHD_add_response_header(response, "Allow", "GET, HEAD");

    enum MHD_Result result = MHD_queue_response(connection, answer->status, response);

    MHD_destroy_response(response);
    return result;
}

/* Called after the headers, and again at the end. An early answer closes the connection. */
static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *body,
                              size_t *body_size, void **state)
{
    const struct listener *listener = context;
    struct request *own = *state;
    struct web_request request = {method, own->target, peer_of(connection),
                                  .has_wrong_method =
                                      strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0};

    (void)path, (void)version, (void)body;
    *body_size = 0;
    MHD_get_connection_values(connection, MHD_HEADER_KIND, note_header, &request);
    if (!own->has_headers && !request.has_wrong_method && !request.has_body) {
        own->has_headers = true;
        return MHD_YES;
    }
    renew(listener, connection);

    struct arena arena = {0};
    struct http_answer answer = listener->config.answer(listener->config.context, &arena, &request);
    enum MHD_Result result = send_answer(&arena, connection, &answer);

    arena_release(&arena);
    return result;
}

/* Each daemon has its own copy of the socket, so a new one can start beside the old. */
static struct MHD_Daemon *start_daemon(struct listener *listener, const struct tls_identity *tls)
{
    const struct listener_config *config = &listener->config;
    char priorities[] = TLS_PRIORITIES;
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, dup(listener->socket), NULL},
        {MHD_OPTION_THREAD_POOL_SIZE, config->threads > 1 ? config->threads : 0, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, config->connections, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, config->timeout_seconds, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, LISTENER_MAX_REQUEST, NULL},
        {tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, tls ? tls->certificate.data : NULL},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, tls ? tls->key.data : NULL},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, priorities},
        {MHD_OPTION_END, 0, NULL},
    };

    return MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC | (tls ? MHD_USE_TLS : 0), 0, NULL, NULL, handle,
        listener, MHD_OPTION_ARRAY, options, MHD_OPTION_URI_LOG_CALLBACK, begin_request, NULL,
        MHD_OPTION_NOTIFY_COMPLETED, end_request, NULL, MHD_OPTION_NOTIFY_CONNECTION,
        note_connection, listener, MHD_OPTION_END);
}

static void stop_daemon(const struct listener *listener, struct MHD_Daemon *daemon)
{
    int socket = MHD_quiesce_daemon(daemon), waited = 0;

    /* At least once, for a connection that a thread has just accepted. */
    do
        poll(NULL, 0, GRACE_STEP_MS);
    while ((waited += GRACE_STEP_MS) < GRACE_MS && listener_counts(listener).open);
    MHD_stop_daemon(daemon);
    close(socket);
}

struct listener *listener_open(const struct listener_config *config, struct error *err)
{
    const struct address *address = &config->address;
    int fd = socket(address->socket.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    char text[ADDRESS_TEXT_SIZE];

    address_format(address, text);
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(fd, &address->socket.any, address_size(address)) != 0 || listen(fd, SOMAXCONN) != 0) {
        error_set(err, STATUS_UNKNOWN, "cannot listen on %s: %s", text, strerror(errno));
        if (fd >= 0)
            close(fd);
        return NULL;
    }

    struct listener *listener = must(malloc(sizeof(*listener)));

    *listener = (struct listener){
        *config, fd, guard_start(config->connections_per_client, config->timeout_seconds)};
    return listener;
}

bool listener_serve(struct listener *listener, const struct tls_identity *tls)
{
    struct MHD_Daemon *daemon = start_daemon(listener, tls);

    if (!daemon)
        return false;
    if (listener->daemon)
        stop_daemon(listener, listener->daemon);
    listener->daemon = daemon;
    return true;
}

struct guard_counts listener_counts(const struct listener *listener)
{
    return guard_counts(listener->guard);
}

void listener_close(struct listener *listener)
{
    if (!listener)
        return;
    if (listener->daemon)
        stop_daemon(listener, listener->daemon);
    close(listener->socket);
    guard_stop(listener->guard);
    free(listener);
}
