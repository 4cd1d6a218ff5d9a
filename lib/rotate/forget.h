/* rotate step --forget: names that have left the site file, and whose servers are gone. */
#pragma once

#include "rotate/rotation.h"

/* Gives each ring the facts of DNS, in which no server has anything at those names. */
bool forget_and_observe(struct rotations *rotations, const struct strings *names,
                        struct error *err);
/* For a domain that has left the site file, the end of a message that offers this; else "". */
const char *forget_offer(const struct project *project, const struct site_ring *section);
/* The same for the first such domain at, above or under the name that still has keys to see out. */
const char *forget_offer_at(const struct project *project, const char *name);
/* Whether its domain has left the site file and all its keys have retired, so that nothing waits.
 */
bool forget_is_done_with(const struct project *project, const struct ring *ring);
