/* The conflict markers that version control leaves in a text, in any style and of any size. */
#pragma once

#include "base/memory.h"

/* The number of the first line that is a marker, or 0. */
uint32_t markers_find(struct bytes text);

/*
 * The text as each of the two sides would have it. Lines that are not a side's own are left blank,
 * so that the others keep their numbers. It fails where the markers do not pair up.
 */
bool markers_split(struct arena *arena, struct bytes text, struct bytes sides[2],
                   struct error *err);
