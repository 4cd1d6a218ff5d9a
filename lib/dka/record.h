/* DKA discovery records: draft-swaminathan-dka-framework, section 5.1. */
#pragma once

#include "base/memory.h"

#define DKA_LABEL "_dka"

const char *dka_txt_text(struct arena *arena, const char *host);
/* The designated host, or NULL for a record that clients must ignore. */
const char *dka_txt_parse(struct arena *arena, struct bytes text, struct error *err);

/* Whether a TXT value, sound or not, was meant as a DKA record. */
bool dka_resembles_txt(struct bytes text);
/* "v=DKA1; dka=host", from before draft 02. */
bool dka_is_legacy_txt(struct bytes text);
