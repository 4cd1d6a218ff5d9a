/* rotate step: looks at the world, and takes each selected ring as far as is safe. */
#pragma once

#include "rotate/rotation.h"

/* What the operator vouches for. */
struct step_request {
    bool deployed;            /* the signatures that are awaited are being served */
    bool lock_is_current;     /* whatever DNS suggests */
    bool clock_is_right;      /* whatever the lock and the servers suggest */
    bool is_for_all;          /* each ring is then taken as if a command had named it alone */
    struct strings forgotten; /* names that had keys, and that no server has any more */
};

/* False only where nothing could be done. Otherwise the verdict is in the status. */
bool rotate_step(struct rotations *rotations, const struct step_request *request,
                 struct error *err);
