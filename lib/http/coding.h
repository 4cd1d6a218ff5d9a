/* Undoing a Content-Encoding by oneself, for a body that must first be verified as it was sent. */
#pragma once

#include "base/memory.h"

#include <stdio.h>

struct coding_sink {
    bool (*take)(void *context, struct bytes data, struct error *err);
    void *context;
};

/* For Accept-Encoding: those that this build can undo. */
extern const char coding_offer[];

/* Whether the header, which may be NULL, names anything but identity. */
bool coding_is_applied(struct arena *arena, const char *header);
/* Reads the stream to its end. An unknown coding, a damaged body and one over the limit are
 * STATUS_WANTING. */
bool coding_undo(struct arena *arena, const char *header, FILE *in, uint64_t max_size,
                 struct coding_sink sink, struct error *err);
