/* A list of borrowed strings that grows inside an arena. */
#pragma once

#include "base/memory.h"

struct strings {
    const char **items;
    size_t count, capacity;
};

/* A view of an array that NULL ends. */
struct strings strings_from(struct arena *arena, const char *const *texts);
/* The non-empty runs between any of the separators. */
struct strings strings_split(struct arena *arena, const char *text, const char *separators);
const char *strings_join(struct arena *arena, const struct strings *strings, const char *separator);

bool strings_contain(const struct strings *strings, const char *text);
bool strings_same_set(const struct strings *a, const struct strings *b);
void strings_add_once(struct arena *arena, struct strings *strings, const char *text);
void strings_add_printf(struct arena *arena, struct strings *strings, const char *format, ...)
    PRINTF_LIKE(3, 4);
void strings_sort(struct strings *strings);
