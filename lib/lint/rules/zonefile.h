/* What makes a server refuse a whole zone file. */
#pragma once

#include "lint/check.h"

/* About the whole file, so it is called for one domain only. */
void check_zone_loads(struct check *check);
