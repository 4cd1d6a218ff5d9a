/* The rotate commands that change the lock. */
#include "commands.h"

#include "cli/passphrase.h"
#include "dns/name.h"
#include "rotate.h"
#include "rotate/abort.h"
#include "rotate/contradiction.h"
#include "rotate/orders.h"
#include "rotate/revoke.h"
#include "rotate/step.h"

static bool read_successor(const struct cli *cli, struct successor_choice *choice)
{
    *choice = (struct successor_choice){cli_value(cli, "to"), cli_value(cli, "id")};
    return cli_excludes(cli, "to", "id ask-passphrase");
}

static bool open_selection(struct cli *cli, struct rotations *rotations)
{
    return rotations_open(cli, false, rotations) && rotations_select(cli, false, rotations);
}

static bool report(struct cli *cli, struct rotations *rotations, bool ok)
{
    return rotations_report(cli, rotations, ok, false);
}

static bool run_start(struct cli *cli)
{
    struct successor_choice choice;
    struct rotations rotations;

    return cli_excludes(cli, "all", "to id") && read_successor(cli, &choice) &&
           open_selection(cli, &rotations) &&
           report(cli, &rotations,
                  cli_has(cli, "all") ? rotate_start_all(&rotations, cli->err)
                                      : rotate_start(&rotations, &choice, cli->err));
}

static bool run_step(struct cli *cli)
{
    struct step_request request = {cli_has(cli, "deployed"), cli_has(cli, "accept"),
                                   cli_has(cli, "trust-clock"), cli_has(cli, "all"),
                                   cli_values(cli, "forget")};
    struct rotations rotations;

    for (size_t i = 0; i < request.forgotten.count; i++)
        if (!(request.forgotten.items[i] =
                  name_from_user(cli->arena, request.forgotten.items[i], NAME_OWNER, cli->err)))
            return false;
    return open_selection(cli, &rotations) &&
           report(cli, &rotations, rotate_step(&rotations, &request, cli->err));
}

static bool run_abort(struct cli *cli)
{
    struct rotations rotations;

    return open_selection(cli, &rotations) &&
           report(cli, &rotations, rotate_abort(&rotations, cli->err));
}

static bool run_withdraw(struct cli *cli)
{
    struct rotations rotations;

    return rotations_open(cli, false, &rotations) && rotations_select(cli, true, &rotations) &&
           report(cli, &rotations, rotate_withdraw(&rotations, cli->err));
}

static bool run_revoke(struct cli *cli)
{
    struct successor_choice choice;
    struct rotations rotations;
    bool immediately = cli_has(cli, "immediately"), is_one = cli->operands.count == 1;

    if (!is_one && (cli_has(cli, "to") || cli_has(cli, "id")))
        return fail(cli->err, "--to and --id are for the successor of one key");
    return read_successor(cli, &choice) && rotations_open(cli, false, &rotations) &&
           report(cli, &rotations,
                  is_one ? rotate_revoke(&rotations, cli->operands.items[0], immediately, &choice,
                                         cli->err)
                         : rotate_revoke_all(&rotations, &cli->operands, immediately, cli->err));
}

static bool run_retire(struct cli *cli)
{
    struct rotations rotations;

    return rotations_open(cli, false, &rotations) &&
           report(cli, &rotations, rotate_retire(&rotations, cli->operands.items[0], cli->err));
}

#define OPTIONS_OF_SUCCESSOR                                                                       \
    {.name = "to", .value = "ID", .help = "make this standby key the successor"},                  \
        {.name = "id", .value = "ID", .help = "the Key ID of a new successor"},                    \
        OPTION_ASK_PASSPHRASE

const struct command rotate_start_command = {
    .name = "rotate start",
    .operands = "[dive|domainauth|ech]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Begin a rollover, by making the successor",
    .options = (const struct option[]){OPTION_DOMAIN,
                                       OPTION_SERVICE,
                                       OPTION_ALL,
                                       OPTIONS_OF_SUCCESSOR,
                                       OPTION_DRY_RUN,
                                       OPTION_JSON,
                                       {0}},
    .examples = "domtool rotate start dive\n"
                "domtool rotate start dive --all",
    .run = run_start,
};

static const struct option step_options[] = {
    OPTION_DOMAIN,
    OPTION_SERVICE,
    OPTION_ALL,
    {.name = "deployed", .help = "the new signatures are served, or the ECH keys loaded"},
    {.name = "accept",
     .value = "RULE",
     .help = "go on although DNS seems to be ahead of the lock",
     .choices = (const char *const[]){CONTRADICTION_RULE, NULL}},
    {.name = "forget",
     .value = "NAME",
     .help = "a name that had keys is served no more",
     .repeats = true},
    {.name = "trust-clock", .help = "go on although the lock or a server has another time"},
    OPTION_DRY_RUN,
    OPTION_JSON,
    {0},
};

const struct command rotate_step_command = {
    .name = "rotate step",
    .operands = "[dive|domainauth|ech]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Observe DNS, and take each rollover as far as is safe",
    .options = step_options,
    .examples = "domtool rotate step --json\n"
                "domtool rotate step dive --deployed\n"
                "domtool rotate step ech --deployed\n"
                "domtool rotate step --deployed --all",
    .run = run_step,
};

const struct command rotate_abort_command = {
    .name = "rotate abort",
    .operands = "[dive|domainauth|ech]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Back out of a rollover or a withdrawal",
    .options =
        (const struct option[]){OPTION_DOMAIN, OPTION_SERVICE, OPTION_DRY_RUN, OPTION_JSON, {0}},
    .examples = "domtool rotate abort --dry-run",
    .run = run_abort,
};

const struct command rotate_withdraw_command = {
    .name = "rotate withdraw",
    .operands = "[dive|domainauth|ech]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Turn a protocol off, in the order that breaks no client",
    .options =
        (const struct option[]){OPTION_DOMAIN, OPTION_SERVICE, OPTION_DRY_RUN, OPTION_JSON, {0}},
    .examples = "domtool rotate withdraw dive --dry-run",
    .run = run_withdraw,
};

static const struct option revoke_options[] = {
    {.name = "immediately", .help = "take it out of the zone now, and accept the outage"},
    OPTIONS_OF_SUCCESSOR,
    OPTION_DRY_RUN,
    OPTION_JSON,
    {0},
};

const struct command rotate_revoke_command = {
    .name = "rotate revoke",
    .operands = "ID...",
    .min_operands = 1,
    .max_operands = ANY_NUMBER,
    .summary = "Replace keys that are compromised",
    .options = revoke_options,
    .examples = "domtool rotate revoke key2026 --dry-run",
    .run = run_revoke,
};

const struct command rotate_retire_command = {
    .name = "rotate retire",
    .operands = "ID",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Take a standby key out of the zone",
    .options = (const struct option[]){OPTION_DRY_RUN, OPTION_JSON, {0}},
    .examples = "domtool rotate retire key2026 --dry-run",
    .run = run_retire,
};
