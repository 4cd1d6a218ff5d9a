/* Fills a DNSSEC chain from live DNS. */
#pragma once

#include "dns/chain.h"
#include "query/validator.h"

/* Adds what the proof for a name needs. `exists` is false for a denial. */
bool chain_fetch(struct chain *chain, struct validator *validator, const char *name, uint16_t type,
                 bool *exists, struct error *err);
