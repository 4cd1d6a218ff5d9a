/* Rules about a zone's servers, as opposed to what they serve. */
#pragma once

#include "lint/check.h"

/* Reports the servers that failed to answer, and once for each zone, its delegation's faults. */
void check_servers(struct check *check, const struct observation *observation);
