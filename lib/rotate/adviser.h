/* One ring's advice, as it is being put together. */
#pragma once

#include "rotate/advice.h"

struct adviser {
    struct arena *arena;
    const struct ring *ring;
    const struct facts *facts;
    int64_t now;
    struct advice advice;
};

#define adviser_text(adviser, ...) arena_printf((adviser)->arena, __VA_ARGS__)

/* True where it is now the most pressing. `obstacle` may be NULL. */
bool adviser_suggest(struct adviser *adviser, enum action action, int64_t since, const char *reason,
                     const char *obstacle);
void adviser_suggest_mending(struct adviser *adviser, const char *reason, const char *command);
void adviser_wait_until(struct adviser *adviser, int64_t time, const char *reason);

/* For keys that are published first, and sign once they have spread. */
void advise_on_signing_keys(struct adviser *adviser);
void advise_on_policies(struct adviser *adviser);
