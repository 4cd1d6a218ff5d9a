/* BIND's $GENERATE. */
#pragma once

#include "base/memory.h"

struct generate_range {
    int64_t first, last, step;
};

/* START-STOP[/STEP] */
bool generate_parse_range(const char *text, struct generate_range *range, struct error *err);
/* Replaces each $ and ${OFFSET,WIDTH,BASE}. NULL on error. */
const char *generate_expand(struct arena *arena, const char *pattern, int64_t counter,
                            struct error *err);
