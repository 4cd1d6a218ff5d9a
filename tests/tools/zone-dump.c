/* zone-dump FILE [ORIGIN]: prints what the zone reader makes of a file, in RFC 3597's form. */
#include "base/encoding.h"
#include "crypto/secret.h"
#include "zonefile/zone.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    struct arena arena = {0};
    struct error err = {0};
    struct zone zone = {0};

    if (argc < 2 || !crypto_init(&err) || !zone_load(&arena, &zone, argv[1], argv[2], &err))
        fprintf(stderr, "%s\n", err.text);
    for (size_t i = 0; i < zone.records.count; i++) {
        const struct record *record = &zone.records.items[i];

        printf("%s %u IN TYPE%u \\# %zu %s\n", record->owner, record->ttl, record->type,
               record->rdata.size, hex_encode(&arena, record->rdata));
    }
    arena_release(&arena);
    return zone.records.count ? 0 : 2;
}
