/* Whose signatures of an earlier build are taken as proof that a file was ours. */
#pragma once

#include "dive/judge.h"
#include "keystore/signers.h"

struct trust {
    const struct lock *lock; /* or NULL */
    const struct signers *signers;
};

/*
 * Today's signers, and the lock's keys that the domain's clients would look up, retired or not,
 * unless they are revoked. Any thread may ask it.
 */
struct dive_key_source trust_source(struct trust *trust);
