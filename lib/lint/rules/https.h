/* The rules of RFC 9460 and of the HTTPSSVC draft for publishers. */
#pragma once

#include "lint/family.h"

extern const struct family_rules https_rules;

/* What the domain calls for, beyond its wanted records. */
void check_https_domain(struct check *check);
/* The hints of one sound HTTPS record, against its target's addresses. */
void check_hints(struct check *check, const struct record *record);
