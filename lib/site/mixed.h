/*
 * The two sides of a lock with conflict markers are mixed: each has the other's changes wherever
 * git saw no conflict, and not always under the right key.
 */
#pragma once

#include "site/lock.h"

/* Lengthens each wait that the mixing may have cut. It fails where it may have hidden a signer. */
bool mixed_make_safe(struct lock sides[2], struct error *err);
