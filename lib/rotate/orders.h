/* What an operator may order. Each is carried out, logged and saved, or else is an error. */
#pragma once

#include "rotate/succession.h"

/* For the one ring that is meant, among those selected. */
bool rotate_start(struct rotations *rotations, const struct successor_choice *choice,
                  struct error *err);
bool rotate_abort(struct rotations *rotations, struct error *err);

/* These select the key's ring. A revocation stands even if no successor can be made. */
bool rotate_revoke(struct rotations *rotations, const char *id, bool immediately,
                   const struct successor_choice *choice, struct error *err);
bool rotate_retire(struct rotations *rotations, const char *id, struct error *err);
