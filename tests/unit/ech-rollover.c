/* Runs the ECH simulation of tests/simulation. TRACE=SEED prints what happens in one run. */
#include "../simulation/ech_world.h"
#include "../simulation/faults.h"

#include "unit.h"

#define RUNS 2000u
#define SANITIZED_RUNS 40u

static const char *const violation_names[ECH_VIOLATIONS] = {
    [ECH_CLIENT_REJECTED] = "a client was rejected, unannounced",
    [ECH_USED_AFTER_THE_MOMENT] = "a client used a revoked key after the moment",
    [ECH_ID_REUSED] = "a config id was used again too soon",
    [ECH_NEVER_AT_REST] = "the advice led to no end",
    [ECH_LOCK_IS_UNSOUND] = "the lock was unsound",
};

static const char *const tally_names[ECH_TALLIES] = {
    [ECH_TALLY_HELLOS] = "encrypted hellos",
    [ECH_TALLY_RETIRED] = "keys retired",
    [ECH_TALLY_REVOKED] = "keys revoked",
    [ECH_TALLY_WITHDRAWN] = "keys withdrawn",
    [ECH_TALLY_MERGES] = "locks merged",
    [ECH_TALLY_STALE] = "stale locks stopped",
    [ECH_TALLY_EXCUSED] = "rejections that were announced or that the world caused",
};

static struct ech_world world;

TEST(no_client_is_rejected_in_any_run)
{
    unsigned runs = getenv("SANITIZED") ? SANITIZED_RUNS : RUNS, failures = 0;
    const char *traced = getenv("TRACE"), *more = getenv("RUNS");
    size_t totals[ECH_TALLIES] = {0};

    if (traced) {
        ech_world_run(&world, (unsigned)strtoul(traced, NULL, 10), true);
        exit((int)world.violation);
    }
    runs = more ? (unsigned)strtoul(more, NULL, 10) : runs;
    for (unsigned seed = 0; seed < runs; seed++) {
        ech_world_run(&world, seed, false);
        if (world.violation && failures++ < 20)
            print_message("# seed %u: %s\n", seed, violation_names[world.violation]);
        for (size_t i = 0; i < ECH_TALLIES; i++)
            totals[i] += world.tallies[i];
    }
    for (size_t i = 0; i < ECH_TALLIES; i++)
        print_message("# %zu %s in %u runs\n", totals[i], tally_names[i], runs);
    assert_int_equal(failures, 0);
    for (size_t i = 0; i < ECH_TALLIES; i++)
        assert_true(totals[i] > runs / 20);
    assert_true(totals[ECH_TALLY_EXCUSED] < totals[ECH_TALLY_HELLOS] / 10);
}

TEST(a_shorter_wait_or_any_other_fault_is_caught)
{
    if (getenv("SANITIZED"))
        skip();
    for (fault = FAULTS + 1; fault < ECH_FAULTS; fault++) {
        unsigned seed = 0;

        do
            ech_world_run(&world, seed, false);
        while (!world.violation && ++seed < RUNS);
        print_message("# %s: in run %u, %s\n", fault_names[fault], seed,
                      world.violation ? violation_names[world.violation] : "still nothing");
        assert_true(world.violation);
    }
    fault = NO_FAULT;
}

RUN_TESTS(T(no_client_is_rejected_in_any_run), T(a_shorter_wait_or_any_other_fault_is_caught))
