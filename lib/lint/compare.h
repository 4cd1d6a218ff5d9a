/* An answer against the set being checked, by meaning. Nothing here makes a finding. */
#pragma once

#include "lint/check.h"

struct comparison {
    struct records missing; /* wanted */
    struct records claimed; /* served, and of this family */
    struct records surplus; /* claimed, and not wanted */
    struct records others;  /* served, and not wanted */
};

/* The served records of each list are sorted. */
struct comparison check_compare(struct check *check, const struct answer *answer);
/* Nothing is missing, and nothing is surplus. */
bool comparison_is_as_wanted(const struct comparison *comparison);
/* Whether the answer holds that wanted record, by meaning. */
bool check_holds(struct check *check, const struct answer *answer, const struct record *wanted);
/* The target of a CNAME, HTTPS or HTTPSSVC record; NULL for any other. */
const char *check_target_of(struct check *check, const struct record *record);
