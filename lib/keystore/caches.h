/* What clients may have cached, where the lock that recorded it is lost. */
#pragma once

#include "site/project.h"

/* Gives the key the site file's lifetimes and those of its ring, and DIVE's longest cache. */
void caches_assume_for_key(const struct project *project, struct lock_key *key);
/* The same for each policy that covers the key. */
void caches_assume_for_policies(struct project *project, const struct lock_key *key);
/* The stamp that a removed or revoked DIVE key calls for; 0 for any other key. */
int64_t caches_stamp_for(const struct lock_key *key);
/* Raises the stamp of each policy that covers the key. False where none was lower. */
bool caches_raise_stamps(struct project *project, const struct lock_key *key, int64_t stamp);
