/* DIVE's headers, within a signature file of either form. */
#include "fuzz.h"

#include "content/signatures.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct signatures signatures;

    if (!signatures_parse(arena, input, "input", &signatures, err))
        return;
    for (size_t i = 0; i < signatures.files.count; i++) {
        struct dive_entries entries =
            signatures_entries(arena, &signatures, &signatures.files.items[i]);

        assert(entries.count && entries.count <= DIVE_MAX_ENTRIES);
    }
}
