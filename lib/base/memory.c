#include "base/memory.h"

#include "base/pages.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A block per allocation lets AddressSanitizer see overruns. */
#ifdef ARENA_SEPARATE_BLOCKS
#define OWN_BLOCK_FROM ((size_t)0)
#define MAPPED_FROM SIZE_MAX
#define ALIGNMENT ((size_t)1)
#else
#define OWN_BLOCK_FROM ((size_t)8 * 1024)
#define MAPPED_FROM PAGES_WORTH_HUGE
#define ALIGNMENT ((size_t)8)
#endif
#define FIRST_BLOCK_SIZE ((size_t)512)
/* With its header and its first allocation, it fills one huge page. */
#define LARGEST_BLOCK_SIZE (PAGES_HUGE - sizeof(struct arena_block) - OWN_BLOCK_FROM)

struct arena_block {
    struct arena_block *older;
    size_t mapped; /* what pages_map() was asked for, or 0 if it is from calloc() */
    uint64_t data[];
};

static void (*exhaustion_handler)(void);

void memory_on_exhaustion(void (*handler)(void))
{
    exhaustion_handler = handler;
}

_Noreturn void memory_exhausted(void)
{
    if (exhaustion_handler)
        exhaustion_handler();
    abort();
}

void arena_release(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *block = arena->blocks;

        arena->blocks = block->older;
        if (block->mapped)
            pages_unmap(block, block->mapped);
        else
            free(block);
    }
    *arena = (struct arena){0};
}

void arena_absorb(struct arena *arena, struct arena *other)
{
    struct arena_block **end = &other->blocks;

    while (*end)
        end = &(*end)->older;
    *end = arena->blocks;
    arena->blocks = other->blocks;
    *other = (struct arena){0};
}

static void *add_block(struct arena *arena, size_t size)
{
    size_t total = sizeof(struct arena_block) + size;
    struct arena_block *block = total >= MAPPED_FROM ? pages_map(total) : NULL;

    if (block)
        block->mapped = total;
    else
        block = must(calloc(1, total));
    block->older = arena->blocks;
    arena->blocks = block;
    return block->data;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size)
        memory_exhausted();

    size_t total = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    if (total + 1 > OWN_BLOCK_FROM)
        return add_block(arena, total);
    if (total >= arena->left) {
        /* Many arenas live for one line or one question, so blocks start small. */
        arena->block_size = arena->block_size ? arena->block_size * 2 : FIRST_BLOCK_SIZE;
        if (arena->block_size >= PAGES_WORTH_HUGE)
            arena->block_size = LARGEST_BLOCK_SIZE;
        arena->left = total + arena->block_size;
        arena->next = add_block(arena, arena->left);
    }
    arena->next += total;
    arena->left -= total;
    return arena->next - total;
}

char *arena_strndup(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1, 1);

    if (length)
        memcpy(copy, text, length);
    return copy;
}

char *arena_strdup(struct arena *arena, const char *text)
{
    return arena_strndup(arena, text, strlen(text));
}

struct bytes arena_bytes(struct arena *arena, struct bytes bytes)
{
    const char *copy = arena_strndup(arena, (const char *)bytes.data, bytes.size);

    return (struct bytes){(const uint8_t *)copy, bytes.size};
}

char *arena_vprintf(struct arena *arena, const char *format, va_list args)
{
    char small[256];
    va_list again;

    va_copy(again, args);
    int length = vsnprintf(small, sizeof(small), format, args);
    if (length < 0)
        memory_exhausted();

    size_t size = (size_t)length + 1;
    char *text = arena_alloc(arena, size, 1);

    if (size <= sizeof(small))
        memcpy(text, small, size);
    else
        vsnprintf(text, size, format, again);
    va_end(again);
    return text;
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = arena_vprintf(arena, format, args);
    va_end(args);
    return text;
}

void *vec_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t wanted,
               size_t size)
{
    if (items && wanted <= *capacity)
        return items;
    *capacity = wanted > count * 2 ? wanted : count * 2;

    void *grown = arena_alloc(arena, *capacity, size);

    if (items)
        memcpy(grown, items, count * size);
    return grown;
}

void *vec_reserve(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size)
{
    return vec_grow(arena, items, count, capacity, count ? count + 1 : 2, size);
}

void array_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, size, compare);
}
