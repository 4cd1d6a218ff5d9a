/* Text files as editors save them. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* The room that charset_normalise() needs for `size` bytes of input. */
size_t charset_room(size_t size);

/*
 * Turns UTF-16 and UTF-32 into UTF-8, drops a byte-order mark and a DOS end-of-file mark, and ends
 * lines with LF. Other bytes pass unchecked. The result in `out` is followed by a NUL. The caller
 * provides the memory, so that a secret can stay in guarded memory.
 */
bool charset_normalise(struct bytes in, uint8_t *out, size_t *size, struct error *err);
