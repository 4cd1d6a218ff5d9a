/* Runs the simulation of tests/simulation. TRACE=SEED prints what happens in one run. */
#include "../simulation/faults.h"
#include "../simulation/world.h"

#include "unit.h"

#define RUNS 10000u
/* The sanitizers look for other faults than rare histories do, and are many times slower. */
#define SANITIZED_RUNS 300u

static const char *const violation_names[VIOLATIONS] = {
    [GOOD_FILE_REFUSED] = "a client refused a good file, unannounced",
    [ACCEPTED_AFTER_THE_MOMENT] = "a client accepted a revoked key after the moment",
    [REVOKED_KEY_PUT_BACK] = "a revoked key was put back",
    [REVOKED_KEY_SIGNS] = "a revoked key signed",
    [REVOKED_KEY_KEPT_WAITING] = "a revoked key was kept waiting",
    [LINT_IS_SILENT] = "lint was silent",
    [SUCCESSOR_UNPROTECTED] = "a successor had no passphrase",
    [ADVICE_FAILS] = "the advice could not be followed",
    [LOCK_IS_UNSOUND] = "the lock was unsound",
};

static const char *const tally_names[TALLIES] = {
    [TALLY_RETIRED] = "keys retired",
    [TALLY_MOMENTS_PASSED] = "moments passed",
    [TALLY_WITHDRAWN] = "keys withdrawn",
    [TALLY_MERGES] = "locks merged",
    [TALLY_STALE_LOCKS_STOPPED] = "stale locks stopped",
    [TALLY_CLOCKS_STOPPED] = "wrong clocks stopped",
    [TALLY_RESTORES] = "zones restored",
    [TALLY_FETCHES] = "fetches",
    [TALLY_EXCUSED] = "refusals that were announced or that the world caused",
};

static struct world world;

TEST(domtool_keeps_its_word_in_every_run)
{
    unsigned runs = getenv("SANITIZED") ? SANITIZED_RUNS : RUNS, failures = 0;
    const char *traced = getenv("TRACE");
    size_t totals[TALLIES] = {0};

    if (traced) {
        world_run(&world, (unsigned)strtoul(traced, NULL, 10), true);
        exit((int)world.violation);
    }
    for (unsigned seed = 0; seed < runs; seed++) {
        world_run(&world, seed, false);
        if (world.violation && failures++ < 20)
            print_message("# seed %u: %s\n", seed, violation_names[world.violation]);
        for (size_t i = 0; i < TALLIES; i++)
            totals[i] += world.tallies[i];
    }
    for (size_t i = 0; i < TALLIES; i++)
        print_message("# %zu %s in %u runs\n", totals[i], tally_names[i], runs);
    assert_int_equal(failures, 0);
    for (size_t i = 0; i < TALLIES; i++)
        assert_true(totals[i] > runs / 20);
    assert_true(totals[TALLY_EXCUSED] < totals[TALLY_FETCHES] / 10);
}

TEST(putting_back_any_one_fault_is_caught)
{
    if (getenv("SANITIZED"))
        skip();
    for (fault = NO_FAULT + 1; fault < FAULTS; fault++) {
        unsigned seed = 0;

        do
            world_run(&world, seed, false);
        while (!world.violation && ++seed < RUNS);
        print_message("# %s: in run %u, %s\n", fault_names[fault], seed,
                      world.violation ? violation_names[world.violation] : "still nothing");
        assert_true(world.violation);
    }
    fault = NO_FAULT;
}

RUN_TESTS(T(domtool_keeps_its_word_in_every_run), T(putting_back_any_one_fault_is_caught))
