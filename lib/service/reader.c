#include "service/reader.h"

#include "base/monotonic.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/* Meanwhile requests are refused at once, and do not queue behind a server that is silent. */
#define PAUSE_MS 250
#define LOG_EVERY_MS 1000

struct reader {
    const struct store_place *place;
    void (*log)(const char *line);
    pthread_key_t store_of_thread;
    _Atomic int64_t paused_until, quiet_until;
};

struct reader *reader_new(const struct store_place *place, void (*log)(const char *line))
{
    struct reader *reader = must(calloc(1, sizeof(*reader)));

    reader->place = place;
    reader->log = log;
    if (pthread_key_create(&reader->store_of_thread, store_destructor) != 0)
        memory_exhausted();
    return reader;
}

void reader_free(struct reader *reader)
{
    pthread_key_delete(reader->store_of_thread);
    free(reader);
}

static bool try_once(struct reader *reader, struct arena *arena, const char *address,
                     const char *selector, struct stored_key *key, struct error *err)
{
    struct store *store = pthread_getspecific(reader->store_of_thread);

    if (!store)
        store = store_open(reader->place, STORE_READ, err);

    bool ok = store && store_get(store, arena, address, selector, key, err);

    if (!ok)
        store_close(store);
    pthread_setspecific(reader->store_of_thread, ok ? store : NULL);
    return ok;
}

bool reader_get(struct reader *reader, struct arena *arena, const char *address,
                const char *selector, struct stored_key *key)
{
    bool was_open = pthread_getspecific(reader->store_of_thread);
    int64_t began = monotonic_ms();
    struct error err;

    if (began < reader->paused_until)
        return false;
    /* The connection may only have been from before a restart, which shows at once. */
    if (try_once(reader, arena, address, selector, key, &err) ||
        (was_open && monotonic_ms() - began < PAUSE_MS &&
         try_once(reader, arena, address, selector, key, &err)))
        return true;

    int64_t now = monotonic_ms();

    /* A refusal costs nothing, so only silence needs a pause. */
    if (now - began >= PAUSE_MS)
        reader->paused_until = now + 4 * PAUSE_MS;
    if (now >= reader->quiet_until) {
        reader->quiet_until = now + LOG_EVERY_MS;
        reader->log(err.text);
    }
    return false;
}

bool reader_is_remote(const struct reader *reader)
{
    return store_is_remote(reader->place);
}
