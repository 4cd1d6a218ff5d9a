/* Structured fields: what is read can be written, and reads back the same. */
#include "fuzz.h"

#include "http/sfv.h"

static struct bytes rewritten(struct arena *arena, enum sfv_field field,
                              const struct sfv_members *members)
{
    struct buffer out = {0};
    bool ok = sfv_write(&out, field, members);

    assert(ok);
    return buffer_finish(&out, arena);
}

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct sfv_members members;

    for (enum sfv_field field = SFV_ITEM; field <= SFV_DICTIONARY; field++) {
        if (!sfv_parse(arena, input, field, &members, err))
            continue;

        struct bytes text = rewritten(arena, field, &members);
        bool is_stable = sfv_parse(arena, text, field, &members, err) &&
                         bytes_equal(text, rewritten(arena, field, &members));

        assert(is_stable);
    }
}
