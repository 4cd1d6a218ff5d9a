#include "base/bytes.h"

#include <string.h>

struct bytes bytes_of(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

int bytes_compare(struct bytes a, struct bytes b)
{
    size_t shared = a.size < b.size ? a.size : b.size;
    int order = shared ? memcmp(a.data, b.data, shared) : 0;

    return order ? order : ORDER_OF(a.size, b.size);
}

bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && bytes_compare(a, b) == 0;
}

bool bytes_start_with(struct bytes bytes, const char *prefix)
{
    struct bytes start = bytes_of(prefix);

    return bytes.size >= start.size && bytes_equal((struct bytes){bytes.data, start.size}, start);
}

struct bytes bytes_after(struct bytes bytes, size_t count)
{
    return count ? (struct bytes){bytes.data + count, bytes.size - count} : bytes;
}

const char *bytes_text(struct bytes bytes)
{
    const char *text = (const char *)bytes.data;

    return text && strlen(text) == bytes.size ? text : NULL;
}

bool bytes_take(struct bytes *from, size_t count, struct bytes *taken)
{
    if (from->size < count)
        return false;
    *taken = (struct bytes){from->data, count};
    *from = bytes_after(*from, count);
    return true;
}

bool bytes_take_number(struct bytes *from, size_t width, uint32_t *number)
{
    struct bytes digits;

    if (!bytes_take(from, width, &digits))
        return false;
    *number = 0;
    for (size_t i = 0; i < width; i++)
        *number = *number << 8 | digits.data[i];
    return true;
}

bool bytes_take_counted(struct bytes *from, size_t width, struct bytes *taken)
{
    uint32_t count;

    return bytes_take_number(from, width, &count) && bytes_take(from, count, taken);
}
