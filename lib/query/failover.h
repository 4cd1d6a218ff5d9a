/* Lookups by libunbound, through one resolver after another until an answer validates. */
#pragma once

#include "query/config.h"
#include "query/lookup.h"

/* What one resolver's answer came to. Pending where it was not asked. */
struct resolver_result {
    enum verdict verdict;
    const char *reason;
};

/* `by_resolver` has an entry for each. Where none validated, the lookup's verdict is "failed". */
typedef void failover_done(void *context, const struct lookup *lookup,
                           const struct resolver_result *by_resolver);

struct failover;

/* Results live in the arena. The configuration must outlive it. NULL on error. */
struct failover *failover_new(struct arena *arena, const struct dns_config *config,
                              failover_done *done, struct error *err);
void failover_free(struct failover *failover);

/* The name must outlive it. `done` is called once for each, and must not start another. */
void failover_start(struct failover *failover, const char *name, uint16_t type, void *context);
/* Takes the results that are ready, without waiting. */
void failover_collect(struct failover *failover);
void failover_wait(struct failover *failover);
