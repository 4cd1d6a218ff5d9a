/* The rules of domtool-rotation(7), each as the earliest moment for one event. */
#pragma once

#include "site/lock.h"

/* How long a step may be due before the rollover counts as stuck. */
#define ROTATE_GRACE 86400

/* When no resolver can still hold an answer from before the key was on every server. */
int64_t timing_may_sign(const struct lock_key *successor);
/* When a revoked key may give way to a successor whose signatures are all that is served. */
int64_t timing_may_replace_revoked(const struct lock_key *successor);
/* When no cache can still hold a response that only the old key signed. */
int64_t timing_may_remove(const struct lock_key *old, int64_t deployed, int64_t http_cache);
/* When a revoked key has been in the zone for longer than any wait explains. */
int64_t timing_removal_overdue(const struct lock_key *revoked);
/* The last moment at which a resolver can hand out the key, and so the stamp that purges it. */
int64_t timing_last_in_resolvers(const struct lock_key *old, int64_t gone);
/* When every client's copy has run out by itself. */
int64_t timing_last_in_clients(const struct lock_key *old, int64_t gone);
/* When every client has met a change to a policy that all servers have had since then. */
int64_t timing_policy_known(int64_t since, struct served_lifetimes policy);
int64_t timing_may_drop_stamp(int64_t stamp);
/* When a saved DNSSEC chain with a DomainAuth key can no longer be within any verifier's period. */
int64_t timing_last_in_bundles(const struct lock_key *old, int64_t gone);
/* When no client can still encrypt to an ECH key that no name server has had since `left`. */
int64_t timing_last_in_hellos(const struct lock_key *old, int64_t left);
/* False for a stamp so far ahead that only a wrong clock explains it. */
bool timing_stamp_is_credible(int64_t stamp, int64_t key_ttl, int64_t now);
