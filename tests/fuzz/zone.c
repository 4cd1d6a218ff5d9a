/* Zone text, and the zone that it makes. */
#include "fuzz.h"

#include "dcv/audit.h"
#include "zonefile/zonefile.h"

#define MOST_ANSWERED 50

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct zonefile file = {.origin = "example.com.", .is_snippet = true, .is_lenient = true};
    struct zone zone;
    size_t digits = 0;

    /* A long $GENERATE is within the limits, and only slow. */
    for (size_t i = 0; i < input.size; i++) {
        digits = input.data[i] == '-'                                     ? 1
                 : digits && input.data[i] >= '0' && input.data[i] <= '9' ? digits + 1
                                                                          : 0;
        if (digits > 4)
            return;
    }
    if (!zonefile_parse(arena, input, "input", &file, err))
        return;
    zone_init(arena, &zone, file.records, file.origin);
    for (size_t i = 0; i < zone.records.count && i < MOST_ANSWERED; i++) {
        record_text(arena, &zone.records.items[i]);
        zone_answer(arena, &zone, zone.records.items[i].owner, TYPE_TXT);
    }
    dcv_audit_zone(&(struct dcv_audit){.arena = arena, .zone = &zone});
}
