#include "cli/cli.h"

#include "base/json.h"

static bool run_version(struct cli *cli)
{
    if (cli_has(cli, "json"))
        json_write_line(stdout, json_pack("{s:i, s:s}", "version", 1, "release", DOMTOOL_VERSION));
    else
        printf("%s %s\n", cli->program->name, DOMTOOL_VERSION);
    return true;
}

const struct command version_command = {
    .name = "version",
    .summary = "Show the release",
    .options = (const struct option[]){OPTION_JSON, {0}},
    .examples = "domtool version",
    .run = run_version,
};
