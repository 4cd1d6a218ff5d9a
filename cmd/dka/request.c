#include "commands.h"

#include "base/text.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dka/client.h"
#include "dka/mail.h"
#include "dns/name.h"

static const char *read_token(struct cli *cli)
{
    const char *path = cli_value(cli, "token-file");
    struct bytes text;

    if (!file_read_text(cli->arena, cli_input_path(path), KIB, &text, cli->err))
        return NULL;

    struct strings words = strings_split(cli->arena, (const char *)text.data, " \t\n");

    if (words.count == 1 && text_is_ascii(text))
        return words.items[0];
    error_set(cli->err, STATUS_INVALID, "%s must hold the token, and nothing else", path);
    return NULL;
}

static bool add_key(struct cli *cli, json_t *payload)
{
    const char *path = cli_value(cli, "key");
    struct strings pairs = cli_values(cli, "metadata");
    struct bytes key;

    return output_spares(cli, output_path(cli), path) &&
           file_read(cli->arena, path, DKA_MAX_KEY, &key, cli->err) &&
           dka_payload_register(cli->arena, payload, key, path, &pairs, cli->err);
}

/* Leaves `*payload` NULL for the first mail. */
static bool make_payload(struct cli *cli, json_t **payload)
{
    const char *selector = dka_selector_parse(cli->arena, cli_value(cli, "selector"), cli->err),
               *token;

    if (!selector || !cli_excludes(cli, "delete", "key metadata") ||
        !cli_needs(cli, "key", "token-file") || !cli_needs(cli, "delete", "token-file"))
        return false;
    if (!cli_has(cli, "token-file"))
        return true;
    if (!cli_has(cli, "key") && !cli_has(cli, "delete"))
        return fail(cli->err, "with a token, give --key FILE or --delete");
    if (!(token = read_token(cli)))
        return false;
    *payload = dka_payload_new(token, selector, cli_has(cli, "delete"));
    return cli_has(cli, "delete") || add_key(cli, *payload);
}

static const char *find_host(struct cli *cli, const char *domain)
{
    if (cli_has(cli, "host"))
        return name_from_user(cli->arena, cli_value(cli, "host"), NAME_HOST, cli->err);

    struct validator *validator = network_validator(cli);
    struct dka_service service = {0};

    if (validator &&
        dka_discover(cli->arena, validator, domain, &service, cli->err) == DKA_MISCONFIGURED)
        cli->err->status = STATUS_WANTING;
    return service.host;
}

static bool run_request(struct cli *cli)
{
    struct dka_address address;
    json_t *payload = NULL;
    const char *host;

    if (!dka_address_parse(cli->arena, cli->operands.items[0], &address, cli->err) ||
        !output_check(cli, &mail_kind) || !make_payload(cli, &payload) ||
        !(host = find_host(cli, address.domain))) {
        json_decref(payload);
        return false;
    }

    struct dka_envelope envelope = {address.text, dka_mailbox(cli->arena, host), "register",
                                    cli->now};

    return output_write(cli, dka_mail_request(cli->arena, &envelope, payload));
}

static const struct option options[] = {
    {.name = "token-file", .value = "FILE", .help = "the token; without it, the mail asks for one"},
    {.name = "key", .value = "FILE", .help = "the public key to register"},
    {.name = "delete", .help = "delete the key"},
    {.name = "selector", .value = "NAME", .help = "which of the address's keys (default: default)"},
    {.name = "metadata", .value = "KEY=VALUE", .help = "to publish with the key", .repeats = true},
    {.name = "host", .value = "HOST", .help = "the key authority, in place of asking DNS"},
    OPTION_OUTPUT,
    {0},
};

const struct command dka_request_command = {
    .name = "dka request",
    .operands = "ADDRESS",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Write the mail that registers or deletes a key",
    .options = options,
    .examples =
        "domtool dka request alice@example.com | sendmail -t\n"
        "domtool dka request alice@example.com --token-file token --key alice.pub | sendmail -t",
    .run = run_request,
};
