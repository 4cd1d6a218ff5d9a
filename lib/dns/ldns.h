/* ldns, and our records as its records and back. For code that hands records to ldns. */
#pragma once

/* Before ldns, which otherwise defines a bool of its own. */
#include <stdbool.h>

#include <ldns/ldns.h>

#include "dns/record.h"

/* False for a class other than IN. Names in the data come out in DNSSEC's canonical case. */
bool record_from_ldns(struct arena *arena, ldns_rr *rr, struct record *record);
/* NULL where the data does not fit the type. The caller frees it. */
ldns_rr *record_to_ldns(const struct record *record);
