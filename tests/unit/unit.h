/* What every unit test starts with. */
#pragma once

#include "base/memory.h"
#include "crypto/secret.h"

#include <setjmp.h>
#include <stdlib.h>
#include <unistd.h>

#undef fail
#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))
#define assert_refused(call, reason)                                                               \
    do {                                                                                           \
        assert_false(call);                                                                        \
        if (!strstr(err.text, reason))                                                             \
            fail_msg("refused with '%s', not for '%s'", err.text, reason);                         \
    } while (0)

#include <string.h>

static struct arena test_arena;
static struct arena *const arena = &test_arena;
static struct error err;

/* Skips the test where the outside test set is absent. */
static inline const char *shared_path(const char *name)
{
    const char *folder = getenv("SHARED");
    const char *path = arena_printf(arena, "%s/%s", folder ? folder : "../shared", name);

    if (access(path, R_OK) != 0) {
        print_message("# the outside test set %s is not here\n", name);
        skip();
    }
    return path;
}

/* Seeded, so that a failure can be run again. */
static inline uint32_t random_below(uint32_t limit)
{
    static unsigned short seed[3] = {20, 26, 1};

    return (uint32_t)nrand48(seed) % limit;
}

static inline int run_unit_tests(const struct CMUnitTest *tests, size_t count)
{
    int failures =
        crypto_init(&err) ? _cmocka_run_group_tests("unit", tests, count, NULL, NULL) : 1;

    arena_release(arena);
    return failures;
}

#define T cmocka_unit_test
#define RUN_TESTS(...)                                                                             \
    int main(void)                                                                                 \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
                                                                                                   \
        return run_unit_tests(tests, COUNT_OF(tests));                                             \
    }
