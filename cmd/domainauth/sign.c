#include "commands.h"

#include "base/encoding.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "domainauth.h"
#include "domainauth/signature.h"

#include <string.h>

#define SIGNATURE_VALIDITY (30 * DAY)

/* The content may have been a pipe, so the check takes the digest that was signed. */
static bool signed_digest(void *context, enum hash hash, struct digest *digest, struct error *err)
{
    const struct signature *signature = context;

    (void)err;
    digest->hash = hash;
    memcpy(digest->data, signature->content_digest.data, hash_size(hash));
    return true;
}

static bool choose_signer(struct cli *cli, const struct identity *identity,
                          struct signing_order *order)
{
    const char *user = cli_value(cli, "user");

    order->key = identity->key;
    order->signer = identity->own;
    order->enclosed = identity->path;
    if (identity->own != identity->organisation)
        return !user || fail(cli->err, "a member signs under the name in its certificate; --user "
                                       "is for the organisation's key");
    return (order->attribution = user ? domainauth_user(cli->arena, user, cli->err) : BOT_NAME);
}

static json_t *log_entry(struct arena *arena, const struct identity *identity,
                         const struct signature *signature)
{
    return json_pack("{s:s, s:s, s:s, s:s, s:s, s:s}", "member", signature->attribution, "service",
                     signature->service, "from", time_format(arena, signature->period.start),
                     "until", time_format(arena, signature->period.end), "content",
                     arena_printf(arena, "%s:%s", hash_names[signature->hash],
                                  hex_encode(arena, signature->content_digest)),
                     "fingerprint", public_key_fingerprint(arena, identity->key->public));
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
    struct bytes cms;

    /* The certificate that is made here is a CA's all the same, since VeraId accepts no other. */
    if (!(order.service = option_service(cli)) ||
        !option_validity(cli, SIGNATURE_VALIDITY, &order.period) ||
        !output_is_fit_for_binary(cli) ||
        !identity_open(cli, (struct issuance){.period = order.period, .hash = order.hash},
                       &identity) ||
        !choose_signer(cli, &identity, &order) || !identity_find_chain(cli, &identity, &periods) ||
        !produce_signature(cli->arena, &order, path, &cms, cli->err) ||
        !signature_parse(cli->arena, cms, &signature, cli->err))
        return false;

    struct bytes der =
        bundle_encode(cli->arena, &(struct bundle){identity.chain, identity.organisation, cms});

    if (!identity_check_bundle(
            cli, der, order.service,
            (struct plaintext){order.encapsulates ? NULL : signed_digest, &signature}, &result) ||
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
