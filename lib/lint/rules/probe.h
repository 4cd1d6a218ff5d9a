/* What only HTTP can show: the designated key authority, and DIVE's probe URLs. */
#pragma once

#include "lint/check.h"

/* Makes HTTP requests, so it is called once, when DNS has answered. */
void check_probes(struct check *check);
