/* The health check and the metrics. Neither names an address of any kind. */
#pragma once

#include "service/listener.h"
#include "service/store.h"

#include <stdatomic.h>

#define MONITOR_STATUSES 7
#define MONITOR_BUCKETS 6

/* Zero is a server that has answered nobody. */
struct monitor {
    const struct store_place *place;
    const struct listener *lookups;
    int64_t (*clock)(const void *context);
    const void *clock_context;
    void (*log)(const char *line);

    _Atomic int64_t certificate_end; /* 0 without one */
    _Atomic uint64_t by_status[MONITOR_STATUSES], by_duration[MONITOR_BUCKETS], microseconds;
};

void monitor_count(struct monitor *monitor, unsigned status, int64_t microseconds);
/* For a listener, with the monitor as its context. Each asks the database anew. */
struct http_answer monitor_answer(void *monitor, struct arena *arena,
                                  const struct web_request *request);
