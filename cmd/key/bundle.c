#include "commands.h"

#include "base/text.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "keystore/bundle.h"

#include <unistd.h>

static bool run_bundle(struct cli *cli)
{
    if (isatty(STDOUT_FILENO))
        return fail(cli->err, "this prints private keys; pipe it to where the secret is kept");

    const struct project *project = workspace_open(cli, READ_ONLY);
    struct secret *text = cli_new_secret(cli);
    struct strings warnings = {0};
    const char *domain = NULL;

    if (!project || (cli_has(cli, "domain") &&
                     !(domain = workspace_known_domain(cli, project, cli_value(cli, "domain")))))
        return false;

    int purpose = cli->operands.count ? text_choice(cli->operands.items[0], purpose_names) : -1;
    bool ok = key_bundle_make(project, purpose, domain, text, &warnings, cli->err);

    print_warnings(cli, &warnings);
    /* Not through stdio, whose buffer nobody wipes. */
    return ok && (file_write_fully(STDOUT_FILENO, secret_bytes(text)) ||
                  fail_write(cli->err, "standard output"));
}

const struct command key_bundle_command = {
    .name = "key bundle",
    .operands = "[dive|domainauth]",
    .max_operands = 1,
    .first_operand = (const char *const[]){"dive", "domainauth", NULL},
    .summary = "Print the private keys that sign, as one secret for CI",
    .options =
        (const struct option[]){{.name = "domain", .value = "DOMAIN", .help = "only that domain's"},
                                {0}},
    .examples = "domtool key bundle dive | gh secret set DOMTOOL_KEYS",
    .run = run_bundle,
};
