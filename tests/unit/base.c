#include "base/charset.h"
#include "base/encoding.h"
#include "base/map.h"
#include "base/path.h"
#include "base/pool.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "query/address.h"
#include "unit.h"

TEST(durations)
{
    static const char *const wrong[] = {
        "", "h", "1x", "1h30", "-1", "1.5h", "1 h", "2147483648", "99999999999999999999w"};
    int64_t seconds;

    assert_true(duration_parse("1W1d1h30m5s", &seconds));
    assert_int_equal(seconds, 696605);
    assert_string_equal(duration_format(arena, seconds), "8d1h30m5s");
    assert_string_equal(duration_describe(arena, seconds), "8 days");
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(duration_parse(wrong[i], &seconds));
}

TEST(times)
{
    static const char *const same[] = {"1709164800", "2024-02-29", "2024-02-29t00:00:00.5z",
                                       "2024-02-28 22:30:00-01:30"};
    static const char *const wrong[] = {
        "2023-02-29",          "2024-00-01",           "24-1-1",
        "2024-01-01T00:00:00", "2024-01-01T24:00:00Z", "2024-01-01T00:00:00.Z",
        "2024-01-01x",         "1969-12-31",           "253402300800"};
    int64_t time;

    for (size_t i = 0; i < COUNT_OF(same); i++) {
        assert_true(time_parse(same[i], &time));
        assert_string_equal(time_format(arena, time), "2024-02-29T00:00:00Z");
    }
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(time_parse(wrong[i], &time));
}

TEST(printable_text_keeps_letters_and_nothing_that_acts)
{
    assert_string_equal(text_printable(arena, "é\n\033[\xc2\x9b\xff\xe2\x80\x8f"),
                        "é\\x0a\\x1b[\\u009b\\xff\\u200f");
}

TEST(base64_takes_nothing_outside_its_alphabet)
{
    struct bytes data;

    assert_true(base64_decode(arena, "YQ", &data));
    assert_string_equal(bytes_text(data), "a");
    assert_false(base64_decode(arena, "YQ=", &data));
    assert_false(base64_decode(arena, "YR==", &data));
    assert_false(base64_decode(arena, "YW\xc3\xa9", &data));
    assert_false(percent_decode(arena, "%4", &data));
}

TEST(utf16_pairs_are_joined_and_halves_refused)
{
    static const uint8_t pair[] = {0xff, 0xfe, 0x3d, 0xd8, 0x00, 0xde};
    uint8_t out[32];
    size_t size;

    assert_true(charset_normalise((struct bytes){pair, 6}, out, &size, &err));
    assert_string_equal((char *)out, "\U0001f600");
    assert_refused(charset_normalise((struct bytes){pair, 4}, out, &size, &err), "damaged");
    assert_refused(charset_normalise((struct bytes){pair, 3}, out, &size, &err), "damaged");
}

TEST(a_map_keeps_its_entries_as_it_grows)
{
    struct map map = {0};

    for (int round = 0; round < 2; round++)
        for (int i = 0; i < 1000; i++)
            assert_int_equal(map_mark(arena, &map, arena_printf(arena, "%d", i)), !round);
    assert_null(map_get(&map, "absent"));
}

TEST(paths)
{
    assert_string_equal(path_folder(arena, "a//b/"), "a");
    assert_string_equal(path_folder(arena, "/a"), "/");
    assert_string_equal(path_folder(arena, "a"), ".");
    assert_true(path_is_within("/a/b", "/"));
    assert_false(path_is_within("/ab", "/a"));
}

TEST(names_have_one_form)
{
    struct buffer wire = {0};

    assert_string_equal(name_from_zone(arena, "A\\.b\\032.c", "example.", &err),
                        "a\\046b\\032.c.example.");
    name_to_wire(&wire, "a\\046b.c.");

    struct bytes bytes = buffer_finish(&wire, arena);

    assert_string_equal(hex_encode(arena, bytes), "03612e62016300");
    assert_string_equal(name_from_wire(arena, &bytes), "a\\046b.c.");
    assert_false(name_is_within("notexample.com.", "example.com."));
    assert_true(name_compare("z.a.", "a-.") < 0 && name_compare("a.", "*.a.") < 0 &&
                name_compare(".", "a.") < 0);
}

TEST(names_end_at_253_bytes)
{
    const char *longest = arena_printf(arena, "a%062d.a%062d.a%062d.a%060d", 0, 0, 0, 0);

    assert_non_null(name_from_user(arena, longest, NAME_HOST, &err));
    assert_refused(name_from_user(arena, arena_printf(arena, "%s0", longest), NAME_HOST, &err),
                   "253");
    assert_refused(name_from_user(arena, arena_printf(arena, "a%063d", 0), NAME_HOST, &err), "63");
    assert_refused(name_from_user(arena, ".", NAME_HOST, &err), "empty");
    assert_refused(name_from_user(arena, "xn--a.example", NAME_HOST, &err), "IDNA");
}

TEST(addresses)
{
    static const char *const pairs[][2] = {{"127.0.0.1", "127.0.0.1"},
                                           {"127.0.0.1:54", "127.0.0.1@54"},
                                           {"::1#54", "::1@54"},
                                           {"[::1]:54", "::1@54"},
                                           {"[::1]", "::1"}};
    struct address address;

    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        assert_true(address_parse(pairs[i][0], DNS_PORT, &address, &err));
        assert_string_equal(address_text(arena, &address), pairs[i][1]);
    }
    assert_false(address_parse("localhost", DNS_PORT, &address, &err));
    assert_false(address_parse("127.0.0.1@0", DNS_PORT, &address, &err));
}

TEST(public_suffixes)
{
    assert_int_equal(suffix_kind_of("co.uk."), SUFFIX_ICANN);
    assert_int_equal(suffix_kind_of("github.io."), SUFFIX_PRIVATE);
    assert_int_equal(suffix_kind_of("example.test."), SUFFIX_NONE);
    assert_string_equal(suffix_registered_domain("a.b.example.co.uk."), "example.co.uk.");
}

static void note_arena(struct pool *pool, struct arena *own, void *is_shared)
{
    (void)pool;
    *(bool *)is_shared = own == arena;
}

TEST(no_worker_uses_the_callers_arena)
{
    bool is_shared = true;

    pool_run(arena, 1, 1, note_arena, &is_shared);
    assert_false(is_shared);
}

RUN_TESTS(T(no_worker_uses_the_callers_arena), T(durations), T(times),
          T(printable_text_keeps_letters_and_nothing_that_acts),
          T(base64_takes_nothing_outside_its_alphabet),
          T(utf16_pairs_are_joined_and_halves_refused), T(a_map_keeps_its_entries_as_it_grows),
          T(paths), T(names_have_one_form), T(names_end_at_253_bytes), T(addresses),
          T(public_suffixes))
