/* rotate step: looks at the world, and takes each selected ring as far as is safe. */
#pragma once

#include "rotate/rotation.h"

struct step_request {
    bool deployed; /* the operator says that the newest key's signatures are served */
};

/* False only where nothing could be done. Otherwise the verdict is in the status. */
bool rotate_step(struct rotations *rotations, const struct step_request *request,
                 struct error *err);
