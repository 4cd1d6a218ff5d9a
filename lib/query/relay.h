/*
 * Passes libunbound's questions on to a resolver with checking disabled, which libunbound cannot be
 * told to do. systemd-resolved strips DNSSEC records from all other answers.
 */
#pragma once

#include "query/address.h"

struct relay;

/* Listens on loopback, on a thread of its own. NULL on error. */
struct relay *relay_new(const struct address *resolver, int64_t timeout, struct error *err);
const struct address *relay_address(const struct relay *relay);
void relay_free(struct relay *relay);
