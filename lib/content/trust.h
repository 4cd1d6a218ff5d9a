/* Whose signatures of an earlier build are taken as proof that a file was ours. */
#pragma once

#include "dive/judge.h"
#include "site/project.h"

struct trust {
    const struct lock *lock;          /* or NULL */
    const struct site_domain *domain; /* or NULL */
    const struct dive_signers *signers;
};

/*
 * Today's signers, and the lock's keys that the domain's clients would look up, retired or not,
 * unless they are revoked. Any thread may ask it.
 */
struct dive_key_source trust_source(struct trust *trust);
