#include "base/period.h"

#include "base/strings.h"
#include "base/timestamp.h"

struct periods periods_of(struct arena *arena, struct period period)
{
    struct periods periods = {0};

    if (period.start <= period.end)
        vec_add(arena, &periods, period);
    return periods;
}

struct periods periods_union(struct arena *arena, struct periods a, struct periods b)
{
    struct periods all = {0};

    for (size_t i = 0, j = 0; i < a.count || j < b.count;) {
        bool takes_a = j == b.count || (i < a.count && a.items[i].start < b.items[j].start);
        struct period next = takes_a ? a.items[i++] : b.items[j++];

        if (all.count && next.start - 1 <= all.items[all.count - 1].end)
            all.items[all.count - 1].end = time_later(all.items[all.count - 1].end, next.end);
        else
            vec_add(arena, &all, next);
    }
    return all;
}

struct periods periods_overlap(struct arena *arena, struct periods a, struct periods b)
{
    struct periods both = {0};

    for (size_t i = 0, j = 0; i < a.count && j < b.count;) {
        int64_t start = time_later(a.items[i].start, b.items[j].start);
        int64_t end = a.items[i].end < b.items[j].end ? a.items[i++].end : b.items[j++].end;

        if (start <= end)
            vec_add(arena, &both, (struct period){start, end});
    }
    return both;
}

struct periods periods_within(struct arena *arena, struct periods periods, struct period bounds)
{
    return periods_overlap(arena, periods, periods_of(arena, bounds));
}

const char *period_text(struct arena *arena, struct period period)
{
    if (period.start == period.end)
        return arena_printf(arena, "at %s", time_format(arena, period.start));
    return arena_printf(arena, "from %s until %s", time_format(arena, period.start),
                        time_format(arena, period.end));
}

const char *periods_text(struct arena *arena, struct periods periods)
{
    struct strings parts = {0};

    for (size_t i = 0; i < periods.count; i++)
        vec_add(arena, &parts, period_text(arena, periods.items[i]));
    return parts.count ? strings_join(arena, &parts, " and ") : "at no time";
}
