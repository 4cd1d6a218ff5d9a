/* Bytes or text being built. Zero is an empty buffer. */
#pragma once

#include "base/memory.h"

struct buffer {
    char *data; /* once anything is added, followed by a NUL */
    size_t size, capacity;
};

void buffer_release(struct buffer *buffer);
/* Shortens it, keeping the memory. */
void buffer_truncate(struct buffer *buffer, size_t size);
/* Grows it by `count` bytes, for the caller to fill. */
char *buffer_extend(struct buffer *buffer, size_t count);

void buffer_add(struct buffer *buffer, struct bytes bytes);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_add_texts(struct buffer *buffer, const char *const *texts, size_t count);
void buffer_add_byte(struct buffer *buffer, int byte);
/* Big-endian, in `width` bytes. */
void buffer_add_number(struct buffer *buffer, size_t width, size_t number);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* Views that last until the next change. */
struct bytes buffer_bytes(const struct buffer *buffer);
const char *buffer_text(const struct buffer *buffer);

/* Move the contents to the arena, and release the buffer. */
struct bytes buffer_finish(struct buffer *buffer, struct arena *arena);
const char *buffer_finish_text(struct buffer *buffer, struct arena *arena);
