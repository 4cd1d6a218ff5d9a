/* What a site file would publish, against what is served. */
#pragma once

#include "adopt/adoption.h"

/* Whether the site file that exists already calls for the record. */
bool compare_site_has(const struct adoption *adoption, const struct record *record);
/*
 * Remarks on each wanted record of the adopted domains that is not served so. An existing site file
 * may have names that were not asked for, so for that `absence_counts` is false.
 */
void compare_with_served(struct adoption *adoption, const struct wanted *wanted,
                         bool absence_counts);
