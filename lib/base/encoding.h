/* Binary data as text. */
#pragma once

#include "base/buffer.h"

/* RFC 4648's standard alphabet, with padding. */
void base64_add(struct buffer *out, struct bytes data);
const char *base64_encode(struct arena *arena, struct bytes data);
/* Padding is optional; anything else that is out of place is refused. */
bool base64_decode(struct arena *arena, const char *text, struct bytes *data);

/* Lower case. */
const char *hex_encode(struct arena *arena, struct bytes data);
bool hex_decode(struct arena *arena, const char *text, struct bytes *data);

/* Writes all but RFC 3986's unreserved characters and `keep` as %XX. */
void percent_add(struct buffer *out, const char *text, const char *keep);
bool percent_decode(struct arena *arena, const char *text, struct bytes *data);
