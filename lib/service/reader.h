/* Lookups from many threads, each on a connection of its own that is made anew when it fails. */
#pragma once

#include "service/store.h"

struct reader;

/* The place outlives it. `log` is called from any thread, and at most once a second. */
struct reader *reader_new(const struct store_place *place, void (*log)(const char *line));
/* Once the threads have ended. */
void reader_free(struct reader *reader);

/* False where it cannot be told, which has then been logged. */
bool reader_get(struct reader *reader, struct arena *arena, const char *address,
                const char *selector, struct stored_key *key);
/* Whether a failure may pass by itself. */
bool reader_is_remote(const struct reader *reader);
