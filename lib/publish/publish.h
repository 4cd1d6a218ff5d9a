/* Brings a primary server's zones in line with the wanted records, touching no one else's. */
#pragma once

#include "publish/update.h"
#include "site/project.h"

struct publication {
    struct project *project;
    const struct primary *primary;
    struct strings names;       /* as for wanted_select() */
    VEC(struct update) updates; /* out: one for each zone that differs */
};

/* Reads from the server, and changes nothing. */
bool publish_plan(struct publication *publication, struct error *err);
/* The project is claimed. The lock learns of each record before the server does. */
bool publish_apply(struct publication *publication, struct error *err);
