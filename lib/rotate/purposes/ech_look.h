/* What DNS shows of a ring of ECH keys. These are members of its `struct rollover`. */
#pragma once

#include "rotate/sought.h"
#include "site/wanted.h"

void ech_seek(struct arena *arena, const struct ring *ring, struct facts *facts,
              struct soughts *list);
void ech_read(struct arena *arena, const struct sought *sought, const struct answer *answer,
              const char *server);
const char *ech_contradiction(struct arena *arena, const struct ring *ring,
                              const struct facts *facts, int64_t now);
const char *ech_doubt(struct arena *arena, const struct ring *ring, const struct facts *facts,
                      int64_t now);
const char *ech_pin(struct arena *arena, const struct ring *ring, const struct facts *facts,
                    const struct wanted *wanted);
