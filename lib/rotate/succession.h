/* Who a new key follows, and which key that is. */
#pragma once

#include "rotate/rotation.h"

/* With neither, a new key under an id that is made up. */
struct successor_choice {
    const char *standby; /* the id of a key on standby */
    const char *new_id;
};

/* `*standby` is NULL where a new key is meant. */
bool succession_find_standby(const struct rotations *rotations, const struct ring *ring,
                             const struct successor_choice *choice, struct lock_key **standby,
                             struct error *err);
/* Makes the standby key the successor, or, for NULL, a new key. `revoked` is NULL in a planned one.
 */
bool succession_begin(struct rotations *rotations, struct rotation *rotation,
                      struct lock_key *standby, const char *new_id, const struct lock_key *revoked,
                      struct error *err);
/* Where the lifetime is up. What stands in the way goes into the warnings and the status. */
void succession_begin_if_due(struct rotations *rotations, struct rotation *rotation);
