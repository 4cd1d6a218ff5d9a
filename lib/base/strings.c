#include "base/strings.h"

#include "base/buffer.h"

#include <string.h>

struct strings strings_from(struct arena *arena, const char *const *texts)
{
    struct strings strings = {0};

    for (; *texts; texts++)
        vec_add(arena, &strings, *texts);
    return strings;
}

struct strings strings_split(struct arena *arena, const char *text, const char *separators)
{
    struct strings parts = {0};

    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        size_t length = strcspn(text, separators);

        vec_add(arena, &parts, arena_strndup(arena, text, length));
        text += length;
    }
    return parts;
}

const char *strings_join(struct arena *arena, const struct strings *strings, const char *separator)
{
    struct buffer joined = {0};

    for (size_t i = 0; i < strings->count; i++) {
        if (i)
            buffer_add_text(&joined, separator);
        buffer_add_text(&joined, strings->items[i]);
    }
    return buffer_finish_text(&joined, arena);
}

bool strings_contain(const struct strings *strings, const char *text)
{
    for (size_t i = 0; i < strings->count; i++)
        if (strcmp(strings->items[i], text) == 0)
            return true;
    return false;
}

static bool is_subset(const struct strings *part, const struct strings *whole)
{
    for (size_t i = 0; i < part->count; i++)
        if (!strings_contain(whole, part->items[i]))
            return false;
    return true;
}

bool strings_same_set(const struct strings *a, const struct strings *b)
{
    return is_subset(a, b) && is_subset(b, a);
}

void strings_add_once(struct arena *arena, struct strings *strings, const char *text)
{
    if (!strings_contain(strings, text))
        vec_add(arena, strings, text);
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void strings_sort(struct strings *strings)
{
    vec_sort(strings, compare_strings);
}

void strings_add_printf(struct arena *arena, struct strings *strings, const char *format, ...)
{
    va_list args;

    va_start(args, format);

    const char *text = arena_vprintf(arena, format, args);

    va_end(args);
    vec_add(arena, strings, text);
}
