#include "unit.h"

#include "publish/providers/listing.h"

TEST(a_zone_just_over_the_limit_is_refused)
{
    struct provider provider = {.arena = arena, .title = "a provider"};
    struct hosted_zone zone = {"example.com."};
    struct listing_line line = {ENTRY_SERVED, "example.com.", "A", "127.0.0.1"};
    struct records *records = &zone.read.records;

    *records = (struct records){arena_alloc(arena, ZONEFILE_MAX_RECORDS, sizeof(*records->items)),
                                ZONEFILE_MAX_RECORDS - 1, ZONEFILE_MAX_RECORDS};
    assert_true(listing_add(&provider, &zone, line, &err));
    assert_false(listing_add(&provider, &zone, line, &err));
    assert_string_equal(err.text, "the zone example.com is over the limit of 2000000 records");
}

RUN_TESTS(T(a_zone_just_over_the_limit_is_refused))
