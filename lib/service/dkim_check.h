/* Section 6.3's dkim-validation. */
#pragma once

#include "query/validator.h"

struct dkim_check {
    struct arena *arena;
    const struct dns_config *dns;
    const char *domain; /* of the From address */
    int64_t now;
};

/*
 * `*is_valid` says whether that very domain signed From and all of the body, with SHA-256 and a key
 * that is not a test key. False only where DNS failed, so that it is not known.
 */
bool dkim_check_mail(const struct dkim_check *check, struct bytes mail, bool *is_valid,
                     struct error *err);
