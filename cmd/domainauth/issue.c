/* domainauth cert, issue and chain. */
#include "commands.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "cli/keys.h"
#include "cli/passphrase.h"
#include "cli/print.h"
#include "dns/name.h"
#include "domainauth.h"
#include "domainauth/issue.h"
#include "domainauth/pem.h"

#define MEMBER_VALIDITY (30 * DAY)
#define LONGEST_PATH 8

static bool read_path_length(const struct cli *cli, int *path_length)
{
    uint64_t number = 0;
    bool ok = cli_number(cli, "path-length", 0, LONGEST_PATH, &number);

    *path_length = (int)number;
    return ok;
}

static bool run_cert(struct cli *cli)
{
    struct issuance issuance = {.hash = option_hash(cli)};
    struct certificates list = {0};
    struct identity identity;

    if (!option_validity(cli, DOMAINAUTH_MAX_PERIOD, &issuance.period) ||
        !read_path_length(cli, &issuance.path_length) || !identity_open(cli, issuance, &identity) ||
        !identity_log(cli, &identity, NULL, NULL))
        return false;
    vec_add(cli->arena, &list, identity.credentials.organisation);
    return output_write(cli, pem_of_certificates(cli->arena, &list));
}

static bool choose_role(struct cli *cli, struct issuance *issuance)
{
    if (cli_has(cli, "user") + cli_has(cli, "bot") + cli_has(cli, "intermediate") != 1)
        return fail(cli->err, "give one of --user NAME, --bot and --intermediate NAME");
    if (!cli_needs(cli, "path-length", "intermediate") ||
        !cli_excludes(cli, "intermediate", "bundle") || !cli_needs(cli, "chain", "bundle"))
        return false;
    if ((issuance->name = cli_value(cli, "intermediate"))) {
        issuance->role = ROLE_INTERMEDIATE;
        if (!*issuance->name || bytes_of(issuance->name).size > 64 ||
            !text_equal(issuance->name, text_printable(cli->arena, issuance->name)))
            return fail(cli->err, "--intermediate takes a name of up to 64 bytes of plain text");
        return read_path_length(cli, &issuance->path_length);
    }
    issuance->role = ROLE_MEMBER;
    issuance->path_length = -1;
    return (issuance->name = cli_has(cli, "bot")
                                 ? BOT_NAME
                                 : domainauth_user(cli->arena, cli_value(cli, "user"), cli->err));
}

static const struct key *read_subject_key(struct cli *cli, const char *path)
{
    struct keyfile_options options = passphrase_for_reading(cli);
    struct secret *file = cli_new_secret(cli);
    struct key *key = NULL;

    if (token_is_uri(path))
        key = token_open_key(keys_tokens(cli), path, NULL, cli->err);
    else if (!secret_read_file(file, path, cli->err))
        return NULL;
    else if (!pem_read_request(cli->arena, secret_bytes(file), &key, cli->err))
        error_prefix(cli->err, "%s", path);
    else if (!key)
        key = keyfile_parse(secret_bytes(file), path, &options, cli->err);
    if (!keys_keep(cli, key) || algorithm_is_rsa(key->public.algorithm))
        return key;
    error_set(cli->err, STATUS_INVALID, "%s is not an RSA key, and DomainAuth allows no other",
              path);
    return NULL;
}

static const struct certificate *issue(const struct cli *cli, const struct identity *identity,
                                       struct issuance *issuance)
{
    struct period asked = issuance->period;

    if (identity->entry && !identity->entry->service && cli_has(cli, "service") &&
        !text_equal(cli_value(cli, "service"), "any"))
        print_warning(cli, "the site has no key for that service alone, so the certificate holds "
                           "for every service");

    const struct certificate *issued =
        issue_certificate(cli->arena, &identity->credentials, issuance, cli->err);

    if (issuance->period.start > (cli_has(cli, "from") ? asked.start : cli->now) ||
        issuance->period.end != asked.end)
        print_warning(cli, "its period is cut to the issuer's: %s",
                      period_text(cli->arena, issuance->period));
    return issued;
}

static bool encode_member_id(struct cli *cli, struct identity *identity,
                             const struct certificate *issued, struct bytes *der)
{
    const char *service = identity->entry && identity->entry->service ? identity->entry->service
                                                                      : cli_value(cli, "service");
    struct domainauth_result result;
    struct periods periods;

    if (!output_is_fit_for_binary(cli) || !identity_find_chain(cli, identity, &periods))
        return false;
    *der = issue_encode_member_id(cli->arena, &identity->credentials, issued);
    if (!identity_check_bundle(cli, *der, service, (struct plaintext){0}, &result))
        return false;
    print_message("The Member Id Bundle is valid %s.", periods_text(cli->arena, result.periods));
    return true;
}

static bool run_issue(struct cli *cli)
{
    struct issuance issuance = {.hash = option_hash(cli)};
    const struct certificate *issued;
    struct identity identity;
    struct bytes output;

    if (!choose_role(cli, &issuance) || !option_validity(cli, MEMBER_VALIDITY, &issuance.period) ||
        !(issuance.subject_key = read_subject_key(cli, cli->operands.items[0])) ||
        !identity_open(cli,
                       (struct issuance){.path_length = issuance.path_length + 1,
                                         .period = issuance.period,
                                         .hash = issuance.hash},
                       &identity))
        return false;
    if (!(issued = issue(cli, &identity, &issuance)))
        return false;
    if (!cli_has(cli, "bundle"))
        output = issue_encode_path(cli->arena, &identity.credentials, issued);
    else if (!encode_member_id(cli, &identity, issued, &output))
        return false;
    if (cli_has(cli, "user") && !text_equal(issuance.name, cli_value(cli, "user")))
        print_message("The user's name is '%s' in its normal form.", issuance.name);
    return identity_log(cli, &identity, "certificate-issued",
                        certificate_json(cli->arena, issued)) &&
           output_write(cli, output);
}

static bool run_chain(struct cli *cli)
{
    struct identity identity = {0};
    struct periods periods;

    if (!output_is_fit_for_binary(cli) || !output_check(cli, &domainauth_kind) ||
        !identity_open_domain(cli, &identity) || !identity_consult_site(cli, &identity) ||
        !identity_find_chain(cli, &identity, &periods) ||
        !output_write(cli, bundle_chain_encode(cli->arena, &identity.credentials.chain)))
        return false;
    print_message("The chain of %s is valid %s.",
                  name_bare(cli->arena, identity.credentials.domain),
                  periods_text(cli->arena, periods));
    return true;
}

#define OPTION_PATH_LENGTH                                                                         \
    {                                                                                              \
        .name = "path-length", .value = "N",                                                       \
        .help = "how many intermediates may follow it (default: 0)"                                \
    }

const struct command domainauth_cert_command = {
    .name = "domainauth cert",
    .summary = "Make the organisation's certificate",
    .options = (const struct option[]){OPTION_SERVICE, OPTION_PATH_LENGTH, OPTIONS_OF_MAKING, {0}},
    .examples = "domtool domainauth cert -o organisation.pem",
    .run = run_cert,
};

static const struct option issue_options[] = {
    {.name = "user", .value = "NAME", .help = "for a user"},
    {.name = "bot", .help = "for a bot, which has no name"},
    {.name = "intermediate",
     .value = "NAME",
     .help = "for someone who issues certificates in turn"},
    {.name = "bundle", .help = "write a Member Id Bundle, not certificates"},
    OPTION_SERVICE,
    OPTION_PATH_LENGTH,
    OPTIONS_OF_MAKING,
    OPTIONS_OF_IDENTITY,
    {0},
};

const struct command domainauth_issue_command = {
    .name = "domainauth issue",
    .operands = "KEY|CSR",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Certify a member's or an intermediate's key",
    .options = issue_options,
    .examples = "domtool domainauth issue alice.pub --user alice --bundle -o alice.id",
    .run = run_issue,
};

const struct command domainauth_chain_command = {
    .name = "domainauth chain",
    .summary = "Save the DNSSEC chain, for signing offline",
    .options = (const struct option[]){OPTION_ORGANISATION, OPTION_VERAID, OPTION_OUTPUT, {0}},
    .examples = "domtool domainauth chain -o example.chain",
    .run = run_chain,
};
