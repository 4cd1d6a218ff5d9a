/* Borrowed bytes, and bounds-checked reading of wire formats from them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* -1, 0 or 1, as comparison functions return. */
#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))

struct bytes {
    const uint8_t *data;
    size_t size;
};

struct bytes bytes_of(const char *text);
bool bytes_equal(struct bytes a, struct bytes b);
int bytes_compare(struct bytes a, struct bytes b);
bool bytes_start_with(struct bytes bytes, const char *prefix);
/* What follows the first `count` bytes, which must exist. */
struct bytes bytes_after(struct bytes bytes, size_t count);
/* Bytes that a NUL follows, as a string; NULL if they also hold one. */
const char *bytes_text(struct bytes bytes);

/* Each takes from the front, and is false where too little is left. Numbers are big-endian. */
bool bytes_take(struct bytes *from, size_t count, struct bytes *taken);
bool bytes_take_number(struct bytes *from, size_t width, uint32_t *number);
/* A length of `width` bytes, then that many bytes. */
bool bytes_take_counted(struct bytes *from, size_t width, struct bytes *taken);
