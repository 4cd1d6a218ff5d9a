/* The invalidate-keys-cache of each policy, and the earlier ones that servers may still have. */
#pragma once

#include "site/lock.h"
#include "site/site.h"

/* When no client's cache can be older than the stamp, so that it has done its work. */
int64_t stamp_expiry(int64_t stamp);
/* Makes it the policy's if it is later, and is then true. Either way the lock knows it afterwards.
 */
bool stamp_raise(struct arena *arena, struct lock_domain *policy, int64_t stamp);
bool stamp_is_known(const struct lock_domain *policy, int64_t stamp);
void stamp_forget_expired(struct lock_domain *policy, int64_t now);
/* A policy that comes to cover another's hosts, from below or from above, needs its stamp. */
void stamps_share(const struct site *site, struct lock *lock, int64_t now);
