/* Making findings, and showing records in them. */
#pragma once

#include "lint/check.h"

#define FIX_PUBLISH "publish what 'domtool zone' prints, then sign and reload the zone"

#define FIX_RESIGN "sign the zone again, and see that every server gets it"

/*
 * Adds a finding about the set being checked, unless its rule is ignored. Either way it is
 * returned, in the check's arena, and may be amended. `record`, if it is from a file, gives the
 * place.
 */
struct finding *report(struct check *check, enum rule rule, const struct record *record,
                       const char *fix, const char *format, ...) PRINTF_LIKE(5, 6);
/* Whether an error was reported since there were `mark` findings. */
bool check_failed_since(const struct check *check, size_t mark);
/* For people: a TXT record's plain value, or another's data. */
const char *check_show(const struct check *check, const struct record *record);
/* Adds each to `shown`, and sorts that. */
void check_show_all(const struct check *check, struct strings *shown,
                    const struct records *records);
