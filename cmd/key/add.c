/* key generate and key import. */
#include "commands.h"

#include "base/path.h"
#include "base/text.h"
#include "cli/keys.h"
#include "cli/passphrase.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "key.h"
#include "keystore/add.h"
#include "keystore/ech_file.h"
#include "keystore/next.h"

static enum purpose given_purpose(const struct cli *cli)
{
    return (enum purpose)text_choice(cli->operands.items[0], purpose_names);
}

/* --passphrase-file then has the PIN. */
static bool choose_passphrase(struct cli *cli, bool is_in_token, const struct secret **passphrase)
{
    *passphrase = NULL;
    if (!is_in_token)
        return passphrase_for_new_key(cli, passphrase);
    return !cli_has(cli, "ask-passphrase") ||
           fail(cli->err, "a key in a token has no passphrase; leave out --ask-passphrase");
}

static bool commit(struct cli *cli, struct journal *journal, const struct lock_key *entry)
{
    const struct project *project = journal->project;

    if (!entry || !journal_commit(journal, cli->err))
        return false;

    enum holding holding = keystore_holding(project, entry);

    if (cli_has(cli, "json"))
        key_print_json(project, entry);
    else
        puts(entry->id);
    print_message("%s is the %s %s key of %s; %s%s.", entry->id, lock_key_status(entry),
                  purpose_names[entry->purpose], name_bare(cli->arena, entry->domain),
                  holding == HOLDING_TOKEN ? "its private half is in the token, and its URI in "
                  : holding                ? "its private half is "
                                           : "it has no private half here",
                  holding ? keystore_path(project, entry) : "");
    print_message("Commit %s. %s.", project->lock_path, next_after_adding(project, entry));
    return true;
}

static bool generate_loose(struct cli *cli, const char *path)
{
    const char *token = cli_value(cli, "token");
    const struct secret *passphrase;

    if (cli->operands.count)
        return fail(cli->err, "-o makes a key outside the site; leave out '%s', or leave out -o",
                    cli->operands.items[0]);
    if (!cli_excludes(cli, "output", "domain id service json missing") ||
        !choose_passphrase(cli, token, &passphrase))
        return false;
    if (token && path_exists(path))
        return fail(cli->err, "%s exists, and is never overwritten", path);

    enum algorithm algorithm = (enum algorithm)cli_choice(cli, "algorithm", ALGORITHM_ED25519);
    struct key *key = keys_keep(cli, token ? token_generate_key(keys_tokens(cli), token, algorithm,
                                                                path_base(path), cli->err)
                                           : key_generate(algorithm, cli->err));
    const char *public = key ? keyfile_public_pem(cli->arena, key->public, cli->err) : NULL;

    if (!public || !stored_write(key, path, passphrase, cli->err))
        return false;
    fputs(public, stdout);
    print_message("The private %s key is %s%s.", algorithm_names[algorithm],
                  token ? "in the token, and its URI in " : "", path);
    return true;
}

static bool run_generate(struct cli *cli)
{
    struct key_order order = {{.id = cli_value(cli, "id"), .event = "key-generated"},
                              .token = cli_value(cli, "token")};

    if (!cli_excludes(cli, "token", "ask-passphrase"))
        return false;
    if (output_path(cli))
        return generate_loose(cli, output_path(cli));
    if (cli_has(cli, "missing"))
        return cli_excludes(cli, "missing", "id service output") && key_generate_missing(cli);
    if (!cli->operands.count || cli_has(cli, "output"))
        return fail(cli->err,
                    "say what the key is for, dive, domainauth or ech, or give -o FILE for a "
                    "key outside the site");

    struct project *project = workspace_open(cli, READ_WRITE);
    struct journal journal = {project, workspace_actor(cli)};
    struct key_maker maker = {&journal, 1, .tokens = keys_tokens(cli)};

    if (!project || !(order.request.section = workspace_ring(cli, project, given_purpose(cli))))
        return false;
    order.algorithm =
        (enum algorithm)cli_choice(cli, "algorithm", (int)order.request.section->algorithm);
    if (!purpose_check_algorithm(given_purpose(cli), order.algorithm, cli->err) ||
        !choose_passphrase(cli, order.token, &order.request.passphrase))
        return false;
    add_new_keys(&maker, (struct key_orders){&order, 1});
    if (order.failure)
        *cli->err = *order.failure;
    return commit(cli, &journal, order.made);
}

/* A key that the lock has says by itself which entry it is for. */
static const struct site_ring *section_for(struct cli *cli, const struct project *project,
                                           const struct key *key)
{
    const struct lock_key *known =
        workspace_given_domain(cli) || cli_has(cli, "service") || cli_has(cli, "id")
            ? NULL
            : lock_find_public(&project->lock, key->public, NULL);
    const struct site_ring *section = known && known->purpose == given_purpose(cli)
                                          ? orphans_section_of(&project->site, known)
                                          : NULL;

    return section ? section : workspace_ring(cli, project, given_purpose(cli));
}

static struct key *read_with_config(struct cli *cli, const struct project *project,
                                    const struct key_access *access, struct key_request *request)
{
    struct strings warnings = {0};

    if ((workspace_given_domain(cli) || cli_has(cli, "service")) &&
        !(request->section = workspace_ring(cli, project, given_purpose(cli))))
        return NULL;

    struct key *key =
        ech_file_import(project, cli->operands.items[1], access, request, &warnings, cli->err);

    print_warnings(cli, &warnings);
    return key;
}

static bool run_import(struct cli *cli)
{
    struct key_request request = {.id = cli_value(cli, "id"), .event = "key-imported"};
    struct key_access access = keys_access(cli);
    struct project *project = workspace_open(cli, READ_WRITE);
    struct journal journal = {project, workspace_actor(cli)};

    access.files.raw_is_public = cli_has(cli, "public");
    if (!project)
        return false;

    struct key *key =
        keys_keep(cli, purposes[given_purpose(cli)].has_config
                           ? read_with_config(cli, project, &access, &request)
                           : keystore_read(cli->operands.items[1], &access, cli->err));

    if (key && access.files.raw_is_public)
        key = keys_keep(cli, key_from_public(key->public, cli->err));
    return key && (request.section || (request.section = section_for(cli, project, key))) &&
           (!key->has_private || choose_passphrase(cli, key->device.uri, &request.passphrase)) &&
           commit(cli, &journal, add_key(&journal, &request, key, cli->err));
}

#define OPTION_ID                                                                                  \
    {                                                                                              \
        .name = "id", .value = "ID", .help = "the Key ID (default: from the date)"                 \
    }

static const struct option generate_options[] = {
    OPTION_DOMAIN,
    OPTION_SERVICE,
    OPTION_ID,
    {.name = "algorithm",
     .value = "NAME",
     .help = "instead of the site file's",
     .choices = algorithm_names},
    {.name = "missing", .help = "one for every entry of the site file that has none"},
    {.name = "token", .value = "URI", .help = "make it in this PKCS#11 token"},
    OPTION_ASK_PASSPHRASE,
    {.name = "output", .value = "FILE", .help = "make a key outside the site", .letter = 'o'},
    OPTION_JSON,
    {0},
};

const struct command key_generate_command = {
    .name = "key generate",
    .operands = "[dive|domainauth|ech]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Make a key, and add it to the lock",
    .options = generate_options,
    .examples = "domtool key generate dive --domain example.com\n"
                "domtool key generate ech\n"
                "domtool key generate --missing\n"
                "domtool key generate dive --token pkcs11:token=web\n"
                "domtool key generate domainauth --service 1.3.6.1.4.1.58708.1.1\n"
                "domtool key generate --algorithm rsa-pss-2048 -o alice.pem",
    .run = run_generate,
};

static const struct option import_options[] = {
    OPTION_DOMAIN,
    OPTION_SERVICE,
    OPTION_ID,
    {.name = "public", .help = "take only the public half; raw bytes are then not a seed"},
    OPTION_ASK_PASSPHRASE,
    OPTION_JSON,
    {0},
};

const struct command key_import_command = {
    .name = "key import",
    .operands = "dive|domainauth|ech FILE|URI",
    .min_operands = 2,
    .max_operands = 2,
    .first_operand = purpose_names,
    .summary = "Adopt a private or a public key",
    .options = import_options,
    .examples = "domtool key import dive signing.pem --id key2026\n"
                "domtool key import dive offline.pub --public",
    .run = run_import,
};
