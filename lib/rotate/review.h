/* The look before publishing: would the lock's records undo what the primary server has? */
#pragma once

#include "rotate/rotation.h"

/* The objections that an operator can overrule, by the ids of lint's rules. Ended by NULL. */
extern const char *const review_rule_names[];

enum review_rule {
    REVIEW_LOCK_STALE,
    REVIEW_DRAFT_CHANGED,
};

/*
 * Each ring has the facts of the primary. `accepted` has a bit for each rule that is overruled. An
 * objection is STATUS_WANTING, and leaves the lock alone; otherwise the lock learns the facts.
 */
bool review_publication(struct rotations *rotations, unsigned accepted, struct error *err);

/* Both are NULL where going from the served policy to the wanted one breaks no client. */
struct draft_change {
    const char *why, *fix;
};

struct draft_change review_draft_change(struct arena *arena, const struct site *site,
                                        const struct ring *ring, const struct facts *facts);
/* How the ring's own policy gets to another draft, from where it is. */
const char *review_way_to_change(struct arena *arena, const struct ring *ring);
