/* The chain of trust down to a record, and why it breaks. */
#pragma once

#include "lint/view.h"

/* `agreed` says that every server has what is wanted, so the resolver may be asked. */
void check_dnssec(struct check *check, const struct served *served, bool agreed);
/* Whether clients can validate the answer, be it a denial, on their way to the wanted record. */
void check_dnssec_on_the_way(struct check *check, const char *name, uint16_t type);
/* Starts on the zone's chain of trust, which then validates while the servers are asked. */
void check_dnssec_early(struct check *check);
