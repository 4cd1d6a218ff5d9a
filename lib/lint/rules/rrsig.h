/* The signatures on an answer: missing, wrong, out of date, or too long for DomainAuth. */
#pragma once

#include "lint/check.h"

#define FIX_ASK_ELSEWHERE                                                                          \
    "to tell its fault from the zone's, give another --resolver, or omit --resolver-only"

/* Checks what each server sent, by those keys. False where one is not valid now. */
bool check_rrsigs(struct check *check, const char *apex, const struct observation *observation,
                  const struct records *keys, const struct answer *validated);
/* Only the periods of the signatures on an answer that the validator has accepted. */
void check_validated_period(struct check *check, const struct answer *answer);
