/* Which rings a command means. */
#pragma once

#include "rotate/rotation.h"

struct ring_filter {
    int purpose;
    const char *domain;  /* or NULL */
    const char *service; /* an OID, "any", or NULL */
    /* Also keys that were abandoned. Otherwise they count only where nothing else fits. */
    bool takes_abandoned;
};

/* Adds all that fit, of which there must be one. */
bool selection_add(struct rotations *rotations, const struct ring_filter *filter,
                   struct error *err);
/* Adds the rings that publishing touches, if there are any. */
void selection_add_live(struct rotations *rotations);
/* Keeps the one that `qualifies`; for NULL, the first purpose's where there are several. NULL on
 * error. */
struct rotation *selection_narrow(struct rotations *rotations,
                                  bool (*qualifies)(const struct ring *ring), struct error *err);
/* The key's ring, which is added unless this has added it already. */
struct rotation *selection_add_key(struct rotations *rotations, const struct lock_key *key);
