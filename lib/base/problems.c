#include "base/problems.h"

#include <string.h>

void problems_add(struct problems *problems, struct place place, const char *fix,
                  const char *format, ...)
{
    struct arena *arena = problems->arena, scratch = {0};
    va_list args;

    va_start(args, format);
    const char *message = arena_vprintf(&scratch, format, args);
    va_end(args);

    const char *key =
        arena_printf(&scratch, "%s:%u:%u:%s", place.file, place.line, place.column, message);

    problems->reported++;
    if (!map_get(&problems->seen, key)) {
        struct problem problem = {place, arena_strdup(arena, message), arena_strdup(arena, fix)};

        map_mark(arena, &problems->seen, arena_strdup(arena, key));
        vec_add(arena, &problems->list, problem);
    }
    arena_release(&scratch);
}

static int compare_problems(const void *left, const void *right)
{
    const struct problem *a = left, *b = right;
    int order = strcmp(b->place.file, a->place.file);

    if (!order)
        order = ORDER_OF(a->place.line, b->place.line);
    if (!order)
        order = ORDER_OF(a->place.column, b->place.column);
    return order ? order : strcmp(a->message, b->message);
}

void problems_sort(struct problems *problems)
{
    vec_sort(&problems->list, compare_problems);
}
