#include "base/buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void buffer_release(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void buffer_truncate(struct buffer *buffer, size_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        buffer->data[size] = '\0';
    }
}

char *buffer_extend(struct buffer *buffer, size_t count)
{
    if (count > SIZE_MAX / 4 - buffer->size)
        memory_exhausted();
    if (!buffer->data || buffer->size + count >= buffer->capacity) {
        buffer->capacity = (buffer->size + count) * 2 + 64;
        buffer->data = must(realloc(buffer->data, buffer->capacity));
    }
    buffer->size += count;
    buffer->data[buffer->size] = '\0';
    return buffer->data + buffer->size - count;
}

void buffer_add(struct buffer *buffer, struct bytes bytes)
{
    if (bytes.size)
        memcpy(buffer_extend(buffer, bytes.size), bytes.data, bytes.size);
}

void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, bytes_of(text));
}

void buffer_add_texts(struct buffer *buffer, const char *const *texts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        buffer_add_text(buffer, texts[i]);
}

void buffer_add_byte(struct buffer *buffer, int byte)
{
    *buffer_extend(buffer, 1) = (char)byte;
}

void buffer_add_number(struct buffer *buffer, size_t width, size_t number)
{
    while (width--)
        buffer_add_byte(buffer, (int)(number >> (8 * width) & 0xff));
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0)
        memory_exhausted();
    va_start(args, format);
    vsnprintf(buffer_extend(buffer, (size_t)length), (size_t)length + 1, format, args);
    va_end(args);
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->data ? buffer->data : "";
}

struct bytes buffer_bytes(const struct buffer *buffer)
{
    return (struct bytes){(const uint8_t *)buffer_text(buffer), buffer->size};
}

struct bytes buffer_finish(struct buffer *buffer, struct arena *arena)
{
    struct bytes copy = arena_bytes(arena, buffer_bytes(buffer));

    buffer_release(buffer);
    return copy;
}

const char *buffer_finish_text(struct buffer *buffer, struct arena *arena)
{
    return (const char *)buffer_finish(buffer, arena).data;
}
