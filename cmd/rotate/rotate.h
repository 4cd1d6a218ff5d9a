/* Shared by the rotate commands. */
#pragma once

#include "cli/cli.h"
#include "rotate/rotation.h"

#define OPTION_DRY_RUN                                                                             \
    {                                                                                              \
        .name = "dry-run", .help = "show what would happen, and change nothing"                    \
    }

#define OPTION_ALL                                                                                 \
    {                                                                                              \
        .name = "all", .help = "every domain in one run, with a summary"                           \
    }

/* Opens the project, to change it unless this is a dry run or `only_reads`. No ring is selected. */
bool rotations_open(struct cli *cli, bool only_reads, struct rotations *rotations);
/* The rings that the operand, --domain and --service name. */
bool rotations_select(struct cli *cli, bool takes_abandoned, struct rotations *rotations);
/* Prints the warnings, and if `ok` the advice. `in_full` adds the keys and the timeline. */
bool rotations_report(struct cli *cli, struct rotations *rotations, bool ok, bool in_full);
/* On one screen, however many rings there are. They have their advice. */
void rotations_summarise(const struct cli *cli, const struct rotations *rotations);
void rotations_clear_progress(const struct rotations *rotations);
/* " and resign", " and publish" or "". */
const char *rotations_other_action(const struct advice *advice);
