#include "service/guard.h"

#include "base/monotonic.h"
#include "service/limiter.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/queue.h>

#define ROUND_MS 200
#define SHUT_DOWN INT64_MAX

struct guarded {
    LIST_ENTRY(guarded) link;
    int socket;
    size_t slot;
    _Atomic int64_t deadline;
};

struct guard {
    unsigned per_client;
    int64_t timeout_ms;
    struct client_hash hash;
    pthread_t thread;
    atomic_bool is_stopping;

    pthread_mutex_t mutex; /* guards all that follows */
    LIST_HEAD(, guarded) connections;
    struct guard_counts counts;
    unsigned by_client[CLIENT_SLOTS];
};

static void shut_down(struct guarded *connection)
{
    connection->deadline = SHUT_DOWN;
    shutdown(connection->socket, SHUT_RDWR);
}

static void *watch(void *context)
{
    struct guard *guard = context;

    while (!guard->is_stopping) {
        poll(NULL, 0, ROUND_MS);
        pthread_mutex_lock(&guard->mutex);

        int64_t now = monotonic_ms();

        for (struct guarded *each = LIST_FIRST(&guard->connections); each;
             each = LIST_NEXT(each, link)) {
            if (each->deadline < now) {
                shut_down(each);
                guard->counts.timed_out++;
            }
        }
        pthread_mutex_unlock(&guard->mutex);
    }
    return NULL;
}

struct guard *guard_start(unsigned per_client, unsigned seconds)
{
    struct guard *guard = must(calloc(1, sizeof(*guard)));

    guard->per_client = per_client;
    guard->timeout_ms = (int64_t)seconds * 1000;
    client_hash_init(&guard->hash);
    if (pthread_mutex_init(&guard->mutex, NULL) != 0 ||
        pthread_create(&guard->thread, NULL, watch, guard) != 0)
        memory_exhausted();
    return guard;
}

void guard_stop(struct guard *guard)
{
    guard->is_stopping = true;
    pthread_join(guard->thread, NULL);
    pthread_mutex_destroy(&guard->mutex);
    free(guard);
}

void guard_renew(const struct guard *guard, struct guarded *connection)
{
    connection->deadline = monotonic_ms() + guard->timeout_ms;
}

struct guarded *guard_add(struct guard *guard, int socket, const struct address *client)
{
    struct guarded *connection = must(calloc(1, sizeof(*connection)));

    connection->socket = socket;
    connection->slot = client_slot(&guard->hash, client);
    guard_renew(guard, connection);
    pthread_mutex_lock(&guard->mutex);
    LIST_INSERT_HEAD(&guard->connections, connection, link);
    guard->counts.open++;
    if (++guard->by_client[connection->slot] > guard->per_client && guard->per_client) {
        shut_down(connection);
        guard->counts.refused++;
    }
    pthread_mutex_unlock(&guard->mutex);
    return connection;
}

void guard_remove(struct guard *guard, struct guarded *connection)
{
    pthread_mutex_lock(&guard->mutex);
    LIST_REMOVE(connection, link);
    guard->counts.open--;
    guard->by_client[connection->slot]--;
    pthread_mutex_unlock(&guard->mutex);
    free(connection);
}

struct guard_counts guard_counts(struct guard *guard)
{
    pthread_mutex_lock(&guard->mutex);

    struct guard_counts counts = guard->counts;

    pthread_mutex_unlock(&guard->mutex);
    return counts;
}
