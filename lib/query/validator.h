/* Lookups through a resolver, validated here by libunbound. The resolver's AD bit counts for
 * nothing. */
#pragma once

#include "query/config.h"
#include "query/lookup.h"

struct validator;

/* Results live in the arena. The configuration must outlive it. NULL on error. */
struct validator *validator_new(struct arena *arena, const struct dns_config *config,
                                struct error *err);
void validator_free(struct validator *validator);

/* Work goes on in the background until validator_wait(). */
struct lookup *validator_start(struct validator *validator, const char *name, uint16_t type);
void validator_wait(struct validator *validator);
/* Takes the results that are ready, without waiting. */
void validator_collect(struct validator *validator);
/* Starts one, and waits. */
const struct lookup *validator_lookup(struct validator *validator, const char *name, uint16_t type);
