/*
 * Bringing a lock's keys up to the audit log. Either may be the newer, since the lock also changes
 * in other checkouts, so a key moves only where the lock shows that it has missed an event.
 */
#pragma once

#include "keystore/replay.h"

/* Whether the entry is only what `key import` made of a key that had dropped out of the lock. */
bool catch_up_is_placeholder(const struct lock_key *key, const struct logged_key *logged);
/* Never takes back a revocation, and never puts a key back into the zone. */
void catch_up_key(struct lock_key *key, const struct logged_key *logged);
/* Adds a key that the lock lacks, or fills in its placeholder. */
struct lock_key *catch_up_add(struct lock *lock, const struct logged_key *logged,
                              struct public_key public);
/* Leaves the ring at most one active key and one successor. `before` is the lock as it was. */
void catch_up_ring(const struct lock_keys *ring, const struct replay *replay,
                   const struct lock *before);
