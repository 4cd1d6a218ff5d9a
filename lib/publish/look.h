/* Before anything is published, the keys and policies that the primary has meet the lock. */
#pragma once

#include "keystore/audit.h"
#include "publish/publish.h"

struct look_request {
    struct actor actor;
    unsigned accepted; /* as for review_publication() */
    bool applies;      /* what is learnt goes into the audit log */
};

/* False where publishing would revive a key or break clients. May change the lock in memory. */
bool publish_look(const struct publication *publication, const struct look_request *request,
                  struct strings *warnings, struct error *err);
