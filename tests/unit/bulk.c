/* What makes a large tree fast: large blocks of memory, and closing many files at once. */
#include "base/closer.h"
#include "base/pages.h"
#include "unit.h"

#include <fcntl.h>
#include <unistd.h>

TEST(large_allocations_are_zeroed_and_whole)
{
    static const size_t sizes[] = {PAGES_WORTH_HUGE, PAGES_HUGE - 16, PAGES_HUGE,
                                   2 * PAGES_HUGE + 1};

    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct arena own = {0};
        uint8_t *data = arena_alloc(&own, sizes[i], 1);

        assert_int_equal(data[0] | data[sizes[i] - 1], 0);
        data[0] = data[sizes[i] - 1] = 1;
        arena_release(&own);
    }
}

TEST(the_closer_closes_what_it_was_given_and_nothing_between)
{
    struct closer closer;
    int fds[100];

    closer_init(&closer, 1);
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        assert_true((fds[i] = open("/dev/null", O_RDONLY)) >= 0);
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        if (i % 7)
            closer_add(&closer, fds[i]);
    closer_flush(&closer);
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        assert_int_equal(close(fds[i]), i % 7 ? -1 : 0);
}

RUN_TESTS(T(large_allocations_are_zeroed_and_whole),
          T(the_closer_closes_what_it_was_given_and_nothing_between))
