#include "service/server.h"

#include "base/monotonic.h"
#include "base/period.h"
#include "base/text.h"
#include "service/api.h"
#include "service/monitor.h"

#include <openssl/pem.h>
#include <stdlib.h>
#include <string.h>

#define MONITOR_CONNECTIONS 32

struct server {
    const struct server_config *config;
    struct reader *reader;
    struct listener *lookups, *watchers;
    struct monitor monitor;
};

/* Only the last entry is the proxy's own word. */
static struct address client_of(const struct server *server, struct arena *arena,
                                const struct web_request *request)
{
    const char *forwarded = server->config->certificate ? NULL : request->forwarded_for;
    struct address client = {0};
    struct error ignored;

    if (forwarded && strrchr(forwarded, ','))
        forwarded = strrchr(forwarded, ',') + 1;
    return forwarded && address_parse(text_trim(arena, forwarded), 1, &client, &ignored)
               ? client
               : request->peer;
}

static struct http_answer answer_lookup(void *context, struct arena *arena,
                                        const struct web_request *request)
{
    struct server *server = context;
    const struct server_config *config = server->config;
    struct address client = client_of(server, arena, request);
    int64_t began = monotonic_us();
    struct http_answer answer =
        api_answer(arena, server->reader, request,
                   config->limiter ? limiter_take(config->limiter, &client, began / 1000) : 0);

    monitor_count(&server->monitor, answer.status, monotonic_us() - began);
    if (config->logs_requests)
        config->log(arena_printf(arena, "%s %u %.20s %.400s", address_host(arena, &client),
                                 answer.status, request->method, request->target));
    return answer;
}

/* Of the first, which is the server's own. */
static bool read_period(const struct secret *pem, struct period *period)
{
    BIO *input = must(BIO_new_mem_buf(pem->data, (int)pem->size));
    X509 *certificate = PEM_read_bio_X509(input, NULL, NULL, without_const(""));
    struct tm start, end;
    bool ok = certificate && ASN1_TIME_to_tm(X509_get0_notBefore(certificate), &start) &&
              ASN1_TIME_to_tm(X509_get0_notAfter(certificate), &end);

    if (ok)
        *period = (struct period){timegm(&start), timegm(&end)};
    X509_free(certificate);
    BIO_free(input);
    return ok;
}

static bool check_period(const struct server_config *config, struct period period,
                         struct error *err)
{
    int64_t now = config->clock(config->clock_context);
    struct arena scratch = {0};
    bool ok =
        (period.start <= now && now <= period.end) ||
        fail(err, "%s %s: it is valid %s", config->certificate,
             now > period.end ? "has expired" : "is not valid yet", period_text(&scratch, period));

    arena_release(&scratch);
    return ok;
}

static bool serve_with(struct server *server, const struct tls_identity *tls, bool has_older,
                       struct error *err)
{
    const struct server_config *config = server->config;
    struct period period;
    bool is_certificate = read_period(&tls->certificate, &period);

    if (is_certificate && !check_period(config, period, err)) {
        if (has_older)
            return false;
        config->log(err->text);
    }
    if (!is_certificate || !listener_serve(server->lookups, tls))
        return fail(err,
                    "cannot serve with %s and %s; they must be a certificate and its unencrypted "
                    "key, in PEM",
                    config->certificate, config->key);
    server->monitor.certificate_end = period.end;
    return true;
}

static bool serve_plainly(struct listener *listener, struct error *err)
{
    return listener_serve(listener, NULL) ||
           fail_as(err, STATUS_UNKNOWN, "the HTTP server did not start");
}

static bool serve_lookups(struct server *server, bool has_older, struct error *err)
{
    const struct server_config *config = server->config;
    struct tls_identity tls = {0};

    if (!config->certificate)
        return serve_plainly(server->lookups, err);

    bool ok = secret_read_text(&tls.certificate, config->certificate, err) &&
              secret_read_text(&tls.key, config->key, err) &&
              serve_with(server, &tls, has_older, err);

    secret_release(&tls.certificate);
    secret_release(&tls.key);
    return ok;
}

/* It is written to only where it has yet to be made. A replica gets it from its primary. */
static bool check_database(const struct server_config *config, struct error *err)
{
    bool is_missing;
    struct store *store = store_open_if_made(&config->database, &is_missing, err);

    if (is_missing)
        store = store_open(&config->database, STORE_CREATE, err);
    if (store && store->is_new)
        config->log("The database is new, and has no keys.");

    bool may_pass = !store && store_is_remote(&config->database) && err->status == STATUS_UNKNOWN;
    bool ok = store || may_pass;

    if (may_pass) {
        error_prefix(err, "until the database can be read, lookups get the status 503");
        config->log(err->text);
    }
    store_close(store);
    return ok;
}

static bool start_monitor(struct server *server, struct error *err)
{
    const struct server_config *config = server->config;

    return (server->watchers =
                listener_open(&(struct listener_config){*config->monitor, 2, MONITOR_CONNECTIONS, 0,
                                                        config->lookups.timeout_seconds,
                                                        monitor_answer, &server->monitor},
                              err)) &&
           serve_plainly(server->watchers, err);
}

struct server *server_start(const struct server_config *config, struct error *err)
{
    if (!check_database(config, err))
        return NULL;

    struct server *server = must(calloc(1, sizeof(*server)));
    struct listener_config lookups = config->lookups;

    lookups.answer = answer_lookup;
    lookups.context = server;
    server->config = config;
    server->reader = reader_new(&config->database, config->log);
    server->lookups = listener_open(&lookups, err);
    server->monitor = (struct monitor){&config->database, server->lookups, config->clock,
                                       config->clock_context, config->log};
    if (server->lookups && serve_lookups(server, false, err) &&
        (!config->monitor || start_monitor(server, err)))
        return server;
    server_stop(server);
    return NULL;
}

bool server_reload(struct server *server, struct error *err)
{
    return serve_lookups(server, true, err);
}

void server_stop(struct server *server)
{
    listener_close(server->watchers);
    listener_close(server->lookups);
    reader_free(server->reader);
    store_settle(&server->config->database);
    free(server);
}
