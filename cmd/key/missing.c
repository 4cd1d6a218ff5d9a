/* key generate --missing. */
#include "key.h"

#include "base/text.h"
#include "cli/keys.h"
#include "cli/passphrase.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "keystore/missing.h"

static void report(struct cli *cli, const struct project *project, const struct key_orders *orders)
{
    struct strings failures = {0};
    json_t *keys = json_array();
    bool is_exported = false;

    for (size_t i = 0; i < orders->count; i++) {
        const struct key_order *order = &orders->items[i];

        if (order->made && cli_has(cli, "json"))
            json_array_append_new(keys, key_json(project, order->made));
        if (order->made && purposes[order->made->purpose].is_exported)
            is_exported = true;
        if (order->made)
            continue;
        strings_add_printf(cli->arena, &failures, "%s %s: %s",
                           name_bare(cli->arena, order->request.section->domain->name),
                           purpose_names[order->request.section->purpose], order->failure->text);
        cli->status = order->failure->status > cli->status ? order->failure->status : cli->status;
    }
    print_some_errors(cli, &failures);
    if (cli_has(cli, "json"))
        json_write_line(stdout, json_pack("{s:i, s:O, s:o}", "version", 1, "keys", keys, "failures",
                                          json_texts(&failures)));
    json_decref(keys);

    size_t made = orders->count - failures.count;

    if (!orders->count)
        print_message("No key is missing.");
    if (made)
        print_message(
            "Made %zu key%s, with the private halves in %s; 'domtool key list' shows them.", made,
            text_plural(made), cli_has(cli, "token") ? "the token" : project->key_folder);
    if (made)
        print_message(
            "Back up %s, commit %s, %sand publish.", project->key_folder, project->lock_path,
            is_exported ? "give the TLS servers the files of 'domtool key export ech -o DIR', "
                        : "");
}

bool key_generate_missing(struct cli *cli)
{
    struct project *project = workspace_open(cli, READ_WRITE);
    struct missing_request request = {
        cli->operands.count ? text_choice(cli->operands.items[0], purpose_names) : -1,
        cli_choice(cli, "algorithm", -1), .token = cli_value(cli, "token")};
    struct progress_line line = {"Making keys"};
    struct journal journal = {project, workspace_actor(cli)};
    struct key_maker maker = {&journal, cli->jobs, progress_count, &line, keys_tokens(cli)};
    const struct secret *passphrase = NULL;
    struct key_orders orders = {0};

    if (!project ||
        (cli_has(cli, "domain") &&
         !(request.domain = workspace_known_domain(cli, project, cli_value(cli, "domain")))) ||
        !missing_list(project, &request, &orders, cli->err) ||
        (orders.count && !request.token && !passphrase_for_new_key(cli, &passphrase)))
        return false;

    bool ok = missing_make(&maker, &orders, passphrase, cli->err);

    progress_clear(&line);
    if (ok)
        report(cli, project, &orders);
    return ok;
}
