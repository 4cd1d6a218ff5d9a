#include "commands.h"

#include "base/encoding.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "domainauth.h"
#include "domainauth/plaintext.h"
#include "domainauth/sign.h"

#define SIGNATURE_VALIDITY (30 * DAY)

static json_t *log_entry(struct arena *arena, const struct identity *identity,
                         const struct signature *signature)
{
    return json_pack("{s:s, s:s, s:s, s:s, s:s, s:s}", "member", signature->attribution, "service",
                     signature->service, "from", time_format(arena, signature->period.start),
                     "until", time_format(arena, signature->period.end), "content",
                     arena_printf(arena, "%s:%s", hash_names[signature->hash],
                                  hex_encode(arena, signature->content_digest)),
                     "fingerprint",
                     public_key_fingerprint(arena, identity->credentials.key->public));
}

static bool run_sign(struct cli *cli)
{
    struct signing_order order = {
        .hash = option_hash(cli), .encapsulates = cli_has(cli, "encapsulate"), .now = cli->now};
    const char *path = cli_input_path(cli->operands.items[0]);
    struct domainauth_result result;
    struct signature signature;
    struct identity identity;
    struct periods periods;
    struct bytes der;

    /* The certificate that is made here is a CA's all the same, since VeraId accepts no other. */
    if (!(order.service = option_service(cli)) ||
        !option_validity(cli, SIGNATURE_VALIDITY, &order.period) ||
        !output_is_fit_for_binary(cli) ||
        !identity_open(cli, (struct issuance){.period = order.period, .hash = order.hash},
                       &identity) ||
        !sign_choose_signer(cli->arena, &identity.credentials, cli_value(cli, "user"), &order,
                            cli->err) ||
        !identity_find_chain(cli, &identity, &periods) ||
        !sign_bundle(cli->arena, &identity.credentials, &order, path, &der, &signature, cli->err))
        return false;

    struct plaintext plaintext =
        order.encapsulates ? (struct plaintext){0} : plaintext_as_signed(&signature);

    if (!identity_check_bundle(cli, der, order.service, plaintext, &result) ||
        (order.attribution && !identity_log(cli, &identity, "signature-made",
                                            log_entry(cli->arena, &identity, &signature))) ||
        !output_write(cli, der))
        return false;
    print_message("The bundle is valid %s.", periods_text(cli->arena, result.periods));
    return true;
}

static const struct option options[] = {
    {.name = "service", .value = "OID", .help = "the service that the signature is for"},
    {.name = "user", .value = "NAME", .help = "whom the organisation vouches for (default: a bot)"},
    {.name = "member-id", .value = "FILE", .help = "sign as the member of this Member Id Bundle"},
    {.name = "encapsulate", .help = "put the content into the bundle"},
    OPTIONS_OF_MAKING,
    OPTIONS_OF_IDENTITY,
    {0},
};

const struct command domainauth_sign_command = {
    .name = "domainauth sign",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Make a Signature Bundle",
    .options = options,
    .examples = "domtool domainauth sign report.pdf --service 1.3.6.1.4.1.58708.1.1 -o report.sig\n"
                "domtool domainauth sign note.txt --service 1.3.6.1.4.1.58708.1.1 --key alice.pem "
                "--member-id alice.id -o note.sig",
    .run = run_sign,
};
