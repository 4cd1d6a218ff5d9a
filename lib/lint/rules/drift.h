/* One wanted RRset against what is served: the first cause that fits is the finding. */
#pragma once

#include "lint/family.h"

/* Turns the check to the set, and judges it. One without records must have none of its family. */
void check_set(struct check *check, const struct family_rules *family, const struct wanted_set *set,
               struct place place);
/* The same for a set without records, unless it has no owner or records are wanted there. */
void check_absent(struct check *check, const struct family_rules *family, struct wanted_set set,
                  struct place place);
