/* TSIG key files, as BIND, Knot and NSD have them. */
#pragma once

#include "base/memory.h"

struct tsig {
    const char *name, *algorithm; /* as DNS names */
    const char *secret;           /* base64; points into the text */
};

/* Cuts the text up in place, so that the secret stays in the caller's guarded memory. */
bool tsig_parse(struct arena *arena, char *text, struct tsig *tsig, struct error *err);
