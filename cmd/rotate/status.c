#include "commands.h"

#include "rotate.h"

static bool run_status(struct cli *cli)
{
    struct rotations rotations;

    if (!rotations_open(cli, true, &rotations) || !rotations_select(cli, true, &rotations))
        return false;
    rotations_report(cli, &rotations, true, true);
    for (size_t i = 0; cli_has(cli, "check") && i < rotations.count; i++)
        if (advice_is_due(&rotations.items[i]->advice))
            cli->status = STATUS_WANTING;
    return true;
}

static const struct option options[] = {
    OPTION_DOMAIN,
    OPTION_SERVICE,
    {.name = "check", .help = "exit 1 if something is due"},
    OPTION_JSON,
    {0},
};

const struct command rotate_status_command = {
    .name = "rotate status",
    .operands = "[dive|domainauth|ech]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Show where each rollover stands, and what comes next",
    .options = options,
    .examples = "domtool rotate status\n"
                "domtool rotate status --check",
    .run = run_status,
};
