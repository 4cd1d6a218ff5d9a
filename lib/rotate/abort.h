/* rotate abort: the way back from a rollover or a withdrawal. */
#pragma once

#include "rotate/rotation.h"

/* For the one ring that is meant, among those selected. It is logged and saved, or is an error. */
bool rotate_abort(struct rotations *rotations, struct error *err);
