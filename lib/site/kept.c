#include "site/kept.h"

#include "https/binding.h"
#include "https/ech_record.h"

#include <string.h>

bool kept_is_one(const struct wanted_set *set, const struct record *wanted)
{
    const struct site_ech *ech = wanted_ech_of(set, wanted);

    return ech && !ech->public_name;
}

const struct place *kept_place(const struct wanted_set *set)
{
    for (size_t i = 0; i < set->ech_entries.count; i++)
        if (!set->ech_entries.items[i]->ech->public_name)
            return &set->ech_entries.items[i]->ech->place;
    return NULL;
}

struct record kept_beside(struct arena *arena, const struct wanted_set *set,
                          const struct record *wanted, const struct record *served)
{
    return kept_is_one(set, wanted)
               ? ech_record_with(arena, *wanted, ech_record_value(arena, served),
                                 wanted_ech_of(set, wanted)->is_mandatory)
               : *wanted;
}

/* 0 for another host, whose server would not have the key. */
static int likeness(struct arena *arena, const struct record *wanted, const struct record *served)
{
    struct binding a, b;
    struct error ignored;

    if (!ech_record_value(arena, served).size || !binding_parse(arena, wanted, &a, &ignored) ||
        !binding_parse(arena, served, &b, &ignored) ||
        strcmp(binding_host(&a, wanted->owner), binding_host(&b, wanted->owner)) != 0)
        return 0;
    return 1 + 2 * (svcb_port(&a.svcb, 0) == svcb_port(&b.svcb, 0)) + (a.priority == b.priority);
}

/* A web server may serve one record with each of two keys. */
static void fill_one(struct arena *arena, const struct wanted_set *set, const struct record *wanted,
                     const struct records *served, struct records *filled)
{
    const struct record *nearest = wanted;
    size_t before = filled->count;
    int best = 0;

    for (size_t i = 0; i < served->count; i++) {
        int score = likeness(arena, wanted, &served->items[i]);

        if (score && ech_records_alike(arena, wanted, &served->items[i]))
            vec_add(arena, filled, kept_beside(arena, set, wanted, &served->items[i]));
        if (score > best) {
            best = score;
            nearest = &served->items[i];
        }
    }
    if (filled->count == before)
        vec_add(arena, filled, kept_beside(arena, set, wanted, nearest));
}

struct records kept_fill(struct arena *arena, const struct wanted_set *set,
                         const struct records *served)
{
    struct records filled = {0};

    for (size_t i = 0; i < set->records.count; i++) {
        if (kept_is_one(set, &set->records.items[i]))
            fill_one(arena, set, &set->records.items[i], served, &filled);
        else
            vec_add(arena, &filled, set->records.items[i]);
    }
    return filled;
}
