/* The changes to a ring that an operator orders. */
#pragma once

#include "rotate/planner.h"

/* Whether a successor should be made now: the lifetime is up, or no key is left to sign. */
bool planner_wants_successor(const struct ring *ring, int64_t now);
/* Whether a successor has been made, and its predecessor has yet to go. */
bool planner_has_started(const struct ring *ring);
bool planner_may_start(const struct ring *ring, struct error *err);
/* The successor is in the lock, on standby or as a first key. It joins the ring if it is new. */
void planner_start(struct planner *planner, struct lock_key *successor);

/* The key that an abort goes back to. NULL, with the error, where there is no way back. */
struct lock_key *planner_way_back(const struct ring *ring, struct error *err);
/* With `gradually`, the successor retires as an old key does. Otherwise it leaves at once. */
void planner_abort(struct planner *planner, struct lock_key *old, bool gradually);

/*
 * `fallback`, if not NULL, takes over from an active key. True where the key was the one to sign,
 * or about to be, so that a successor is needed.
 */
bool planner_revoke(struct planner *planner, struct lock_key *key, struct lock_key *fallback,
                    bool immediately);
/* Takes a key on standby out of the zone. */
bool planner_retire(struct planner *planner, struct lock_key *key, struct error *err);
/* Whether served files may need the key. One that was adopted may have signed, even on standby. */
bool planner_may_be_relied_on(const struct ring *ring, const struct lock_key *key);
/* Whether it is the active key of a section without a scope, which may go without a successor. */
bool planner_ends_keys(const struct ring *ring, const struct lock_key *key);

/* The policy leaves the zone. Keys that clients may still need leave later, and others at once. */
void planner_withdraw(struct planner *planner);
/* Undoes that, while the keys are in the zone. */
void planner_resume(struct planner *planner);
