/* Shared by the rotate commands. */
#pragma once

#include "cli/workspace.h"
#include "rotate/advice.h"

#define OPTION_DRY_RUN                                                                             \
    {                                                                                              \
        .name = "dry-run", .help = "show what would happen, and change nothing"                    \
    }

/* One ring, and what this run learnt and did about it. */
struct rotation {
    struct ring ring;
    struct facts facts;
    struct planner planner;
    struct advice advice;
};

struct rotations {
    struct project *project;
    struct rotation *items;
    size_t count;
};

/* Those that the operand, --domain and --service select. */
bool rotations_select(struct cli *cli, enum access access, struct rotations *rotations);
/* Only the key's. */
bool rotations_of_key(struct cli *cli, struct project *project, const struct lock_key *key,
                      struct rotations *rotations);
/* Works out the advice, and prints it as text or JSON. `in_full` adds the keys and the timeline. */
void rotations_print(const struct cli *cli, struct rotations *rotations, bool in_full);
