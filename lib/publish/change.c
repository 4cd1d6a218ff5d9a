#include "publish/change.h"

#include "dns/name.h"

const struct record *change_find(const struct records *records, const struct record *record)
{
    for (size_t i = 0; i < records->count; i++)
        if (record_same_value(&records->items[i], record))
            return &records->items[i];
    return NULL;
}

static bool has_all(const struct records *whole, const struct records *part)
{
    for (size_t i = 0; i < part->count; i++) {
        const struct record *found = change_find(whole, &part->items[i]);

        if (!found || found->ttl != part->items[i].ttl)
            return false;
    }
    return true;
}

enum change_standing change_standing(const struct change *change, const struct records *current)
{
    if (has_all(current, &change->before) && has_all(&change->before, current))
        return CHANGE_UNTOUCHED;
    for (size_t i = 0; i < change->removals.count; i++)
        if (change_find(current, &change->removals.items[i]) &&
            !change_find(&change->after, &change->removals.items[i]))
            return CHANGE_DISTURBED;
    return has_all(current, &change->additions) ? CHANGE_APPLIED : CHANGE_DISTURBED;
}

const char *change_subject(struct arena *arena, const struct change *change)
{
    return arena_printf(arena, "the %s record of %s", type_name(arena, change->type),
                        name_bare(arena, change->owner));
}
