/* Hosts under another policy than the ring's own may be relying on its keys. Their probes show it.
 */
#pragma once

#include "rotate/rotation.h"

/* Fills in the facts' `subdomains` and `heir`, where a key is about to leave. */
bool reliance_probe(const struct rotations *rotations, struct rotation *rotation,
                    struct error *err);
