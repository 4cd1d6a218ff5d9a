#include "service/monitor.h"

#include "dka/identifier.h"

#include <inttypes.h>
#include <string.h>

#define PLAIN "text/plain; charset=utf-8"
#define MILLION 1e6

static const unsigned statuses[MONITOR_STATUSES] = {200, 400, 404, 405, 429, 500, 503};
/* In microseconds. The last bucket takes the rest. */
static const int64_t bounds[MONITOR_BUCKETS - 1] = {100, 1000, 10000, 100000, 1000000};

void monitor_count(struct monitor *monitor, unsigned status, int64_t microseconds)
{
    size_t bucket = 0;

    for (size_t i = 0; i < MONITOR_STATUSES; i++)
        if (statuses[i] == status)
            monitor->by_status[i]++;
    while (bucket < COUNT_OF(bounds) && microseconds > bounds[bucket])
        bucket++;
    monitor->by_duration[bucket]++;
    monitor->microseconds += (uint64_t)microseconds;
}

struct database_state {
    bool is_up, has_counts;
    int64_t mails, waiting;
};

/* A role that may read only the keys is enough to serve them. */
static struct database_state ask_database(const struct monitor *monitor, struct arena *arena,
                                          bool wants_counts)
{
    struct database_state state = {0};
    struct stored_key key;
    struct error err;
    struct store *store = store_open(monitor->place, STORE_READ, &err);

    state.is_up = store && store_get(store, arena, "", DKA_DEFAULT_SELECTOR, &key, &err);
    if (!state.is_up)
        monitor->log(err.text);
    state.has_counts = state.is_up && wants_counts &&
                       store_count_mails(store, NULL, monitor->clock(monitor->clock_context),
                                         &state.mails, &err) &&
                       store_count_waiting(store, &state.waiting, &err);
    store_close(store);
    return state;
}

static void add_head(struct buffer *out, const char *name, const char *type, const char *help)
{
    buffer_printf(out, "# HELP dka_%s %s.\n# TYPE dka_%s %s\n", name, help, name, type);
}

static void add_metric(struct buffer *out, const char *name, const char *type, const char *help,
                       uint64_t value)
{
    add_head(out, name, type, help);
    buffer_printf(out, "dka_%s %" PRIu64 "\n", name, value);
}

static void add_requests(struct buffer *out, struct monitor *monitor)
{
    uint64_t count = 0;

    add_head(out, "requests_total", "counter", "Requests that were answered, by status");
    for (size_t i = 0; i < MONITOR_STATUSES; i++)
        buffer_printf(out, "dka_requests_total{code=\"%u\"} %" PRIu64 "\n", statuses[i],
                      atomic_load(&monitor->by_status[i]));
    add_head(out, "request_duration_seconds", "histogram", "The time that an answer took to find");
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        buffer_printf(out, "dka_request_duration_seconds_bucket{le=\"%g\"} %" PRIu64 "\n",
                      (double)bounds[i] / MILLION, count += monitor->by_duration[i]);
    count += monitor->by_duration[COUNT_OF(bounds)];
    buffer_printf(
        out,
        "dka_request_duration_seconds_bucket{le=\"+Inf\"} %" PRIu64
        "\ndka_request_duration_seconds_sum %.6f\ndka_request_duration_seconds_count %" PRIu64 "\n",
        count, (double)monitor->microseconds / MILLION, count);
}

static const char *metrics_text(struct monitor *monitor, struct arena *arena)
{
    struct database_state database = ask_database(monitor, arena, true);
    struct guard_counts connections = listener_counts(monitor->lookups);
    struct buffer out = {0};

    add_requests(&out, monitor);
    add_metric(&out, "connections", "gauge", "Connections that are open", connections.open);
    add_metric(&out, "connections_refused_total", "counter",
               "Connections over their client's limit", connections.refused);
    add_metric(&out, "connections_timed_out_total", "counter",
               "Connections that were idle or too slow", connections.timed_out);
    if (monitor->certificate_end)
        add_metric(&out, "certificate_expiry_timestamp_seconds", "gauge",
                   "When the certificate ends", (uint64_t)monitor->certificate_end);
    add_metric(&out, "database_up", "gauge", "Whether a key can be looked up", database.is_up);
    if (database.has_counts) {
        add_metric(&out, "mails_in_last_hour", "gauge", "Tokens and rejections that were sent",
                   (uint64_t)database.mails);
        add_metric(&out, "deferred_submissions", "gauge",
                   "Registrations and deletions that wait for a retry", (uint64_t)database.waiting);
    }
    return buffer_finish_text(&out, arena);
}

struct http_answer monitor_answer(void *monitor, struct arena *arena,
                                  const struct web_request *request)
{
    const char *path = arena_strndup(arena, request->target, strcspn(request->target, "?"));

    if (request->has_wrong_method)
        return (struct http_answer){405, "Only GET and HEAD are allowed.\n", "no-store", PLAIN};
    if (strcmp(path, "/metrics") == 0)
        return (struct http_answer){200, metrics_text(monitor, arena), "no-store",
                                    "text/plain; version=0.0.4; charset=utf-8"};
    if (strcmp(path, "/health") != 0)
        return (struct http_answer){404, "There are /health and /metrics.\n", "no-store", PLAIN};
    return ask_database(monitor, arena, false).is_up
               ? (struct http_answer){200, "ok\n", "no-store", PLAIN}
               : (struct http_answer){503, "The keys cannot be read.\n", "no-store", PLAIN};
}
