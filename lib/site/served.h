/*
 * Caches go by what was served, not by today's site file. Whatever the site file says may be
 * published at any moment, so the lock keeps the largest lifetimes and all demands that it has had.
 */
#pragma once

#include "site/lock.h"
#include "site/site.h"

#define SEE_CHANGING_DEMANDS "see \"Changing the draft or the hash\" in domtool-rotation(7)"
#define SEE_SUBDOMAIN_KEYS "see \"A subdomain with keys of its own\" in domtool-dive(7)"

void served_keep_largest(struct served_lifetimes *largest, struct served_lifetimes more);

/* What the site file would serve. */
struct served_lifetimes served_policy_of(const struct site_dive *dive);
unsigned served_demands_of(const struct site_dive *dive);
/* The domain whose policy would cover that one without its own, if it blocks anything; or NULL. */
const struct site_domain *served_enforcer_above(const struct site *site, const char *name);

/* Adds the domain's values to the lock. */
void served_record_domain(const struct site_domain *domain, struct lock *lock);
void served_record(const struct site *site, struct lock *lock);

/* "a TTL of 600 seconds, where the lock has 300", for the first that is larger; or NULL. */
const char *served_excess(struct arena *arena, struct served_lifetimes served,
                          struct served_lifetimes recorded);
/* Whether nothing was recorded, as release 1.0.0 leaves a key until its first step. */
bool served_is_blank(struct served_lifetimes recorded);
/* Warns of each edit to the domain that could break clients, or that the lock has yet to learn. */
void served_warn_of_edits(struct arena *arena, const struct site_domain *domain,
                          const struct lock *lock, struct strings *warnings);
