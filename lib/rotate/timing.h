/* The rules of domtool-rotation(7), each as the earliest moment for one event. */
#pragma once

#include "site/lock.h"

/* How much later than `rotate step` a removal may reach every server without a new stamp. */
#define ROTATE_STAMP_MARGIN 3600

/* When no resolver can still hold an answer from before the key was on every server. */
int64_t timing_may_sign(const struct lock_key *successor);
/* When no cache can still hold a response that only the old key signed. */
int64_t timing_may_remove(const struct lock_key *old, int64_t deployed, int64_t http_cache);
/* The last moment at which a resolver can hand out the key, and so the stamp that purges it. */
int64_t timing_last_in_resolvers(const struct lock_key *old, int64_t gone);
/* When every client's copy has run out by itself. */
int64_t timing_last_in_clients(const struct lock_key *old, int64_t gone);
/* When every client has met the policy with its stamp. */
int64_t timing_stamp_known(const struct lock_domain *policy);
int64_t timing_may_drop_stamp(const struct lock_domain *policy);
/* When a saved DNSSEC chain with a DomainAuth key can no longer be within any verifier's period. */
int64_t timing_last_in_bundles(const struct lock_key *old, int64_t gone);
