/* The backslash escapes of zone files, RFC 1035 section 5.1. */
#pragma once

#include "base/buffer.h"

/* Takes one byte, plain or escaped, from text that is not at its end. */
bool escape_take(const char **text, uint8_t *byte, struct error *err);
bool escape_decode(struct arena *arena, const char *text, struct bytes *data, struct error *err);
/* In quotes, and in printable ASCII. */
void escape_add_quoted(struct buffer *out, struct bytes data);
const char *escape_quoted(struct arena *arena, struct bytes data);
