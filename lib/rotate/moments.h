/* The timing rules, applied to a ring as the lock has it. A moment of 0 is not known yet. */
#pragma once

#include "rotate/ring.h"

/* When the successor signs, if it has been seen. */
int64_t moment_of_activation(const struct ring *ring, const struct lock_key *successor);
/* When a retiring key leaves the zone, if the active key has been deployed. */
int64_t moment_of_removal(const struct ring *ring, const struct lock_key *old);
/* When a key that signs, or has signed, was gone from every server, or can first be. */
int64_t moment_earliest_gone(const struct ring *ring, const struct lock_key *key, int64_t now);
/* moment_last_accepted(), for clients that cache keys until a stamp purges them. */
int64_t moment_last_under_policies(const struct ring *ring, const struct lock_key *key,
                                   int64_t now);
/* After which no client accepts the key. Until it is gone, as if all went at once. */
int64_t moment_last_accepted(const struct ring *ring, const struct lock_key *key, int64_t now);
/* Whether a client may yet accept it, or lately could, or it has yet to be seen gone. */
bool moment_key_matters(const struct ring *ring, const struct lock_key *key, int64_t now);

/* When no client holds the demands that have left the servers. */
int64_t moment_demands_lapse(const struct ring *ring);

/* In a withdrawal: when no client holds the policy, nor one above that is being withdrawn too. */
int64_t moment_policy_forgotten(const struct ring *ring);
/* The nearest domain above whose policy stays, and so takes this one's hosts over; or NULL. */
const char *moment_heir(const struct ring *ring);
/* When the keys of a withdrawal leave the zone. `has_heir` if a policy above covers the hosts. */
int64_t moment_of_withdrawal(const struct ring *ring, bool has_heir);
