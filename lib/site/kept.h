/* Wanted records with "ech: keep", which take that value from what is served. */
#pragma once

#include "site/wanted.h"

/* The line of the first such record in the set; or NULL. */
const struct place *kept_place(const struct wanted_set *set);
bool kept_is_one(const struct wanted_set *set, const struct record *wanted);
/* The wanted record, with the served one's value if it keeps one. */
struct record kept_beside(struct arena *arena, const struct wanted_set *set,
                          const struct record *wanted, const struct record *served);
/* The set's records, each that keeps a value with that of the served record for the same server. */
struct records kept_fill(struct arena *arena, const struct wanted_set *set,
                         const struct records *served);
