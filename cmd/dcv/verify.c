#include "commands.h"

#include "base/json.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dcv.h"
#include "dcv/token.h"
#include "dcv/verify.h"
#include "dns/name.h"

static bool read_form(struct cli *cli, struct dcv_challenge *challenge)
{
    const char *target = cli_value(cli, cli_has(cli, "cname") ? "cname" : "cname-suffix");

    challenge->form = !target                 ? DCV_TXT
                      : cli_has(cli, "cname") ? DCV_TOKEN_IN_OWNER
                                              : DCV_TOKEN_IN_TARGET;
    return cli_excludes(cli, "cname", "cname-suffix") &&
           (!target ||
            (challenge->target = name_from_user(cli->arena, target, NAME_ANY, cli->err))) &&
           (!challenge->token ||
            (target ? dcv_label_token_check : dcv_token_check)(challenge->token, cli->err));
}

bool option_challenge(struct cli *cli, struct dcv_challenge *challenge)
{
    int scope = cli_choice(cli, "scope", -1);

    *challenge = (struct dcv_challenge){
        .provider = cli_require(cli, "provider"),
        .scope = scope < 0 ? NULL : dcv_scopes[scope],
        .feature = cli_value(cli, "feature"),
        .account = cli_has(cli, "acme-account")
                       ? dcv_acme_account(cli->arena, cli_value(cli, "acme-account"))
                       : cli_value(cli, "account"),
        .token = cli_value(cli, "token"),
    };
    if (!challenge->provider || !dcv_label_check(challenge->provider, cli->err))
        return false;
    if (dcv_has_challenge_suffix(cli->arena, challenge->provider))
        return fail(cli->err, "--provider takes the bare word, as foo for _foo-challenge");
    return cli_excludes(cli, "account", "acme-account") &&
           (!challenge->feature || dcv_label_check(challenge->feature, cli->err)) &&
           (!challenge->account || dcv_label_token_check(challenge->account, cli->err)) &&
           read_form(cli, challenge) &&
           (challenge->name =
                name_from_user(cli->arena, cli->operands.items[0], NAME_HOST, cli->err)) &&
           dcv_name_check(cli->arena, challenge->name, cli_has(cli, "allow-private-suffix"),
                          cli->err);
}

/* Several that the user chose. Those of /etc/resolv.conf see the net from one place. */
static bool has_several_resolvers(const struct cli *cli, const struct addresses *resolvers)
{
    for (size_t i = 1; cli_has(cli, "resolver") && i < resolvers->count; i++)
        if (address_compare(&resolvers->items[0], &resolvers->items[i]) != 0)
            return true;
    return false;
}

static bool poll_for_record(struct cli *cli, const struct dcv_request *request,
                            struct polling *polling, struct dcv_proof *proof)
{
    for (bool first = true;; first = false) {
        struct arena arena = {0};
        bool verified = dcv_verify(&arena, request, proof, cli->err);

        if (verified)
            arena_absorb(cli->arena, &arena);
        arena_release(&arena);
        if (!verified && first && request->is_cautious)
            print_message("Waiting up to %s: %s.", cli_value(cli, "wait"), cli->err->text);
        if (verified || !polling_pause(polling))
            return verified;
    }
}

static bool run_verify(struct cli *cli)
{
    static const char *const witness_names[] = {"dnssec", "servers", "resolvers"};
    static const char *const reasons[] = {"validated with DNSSEC",
                                          "unsigned, but on every authoritative server",
                                          "unsigned, but at every resolver"};
    struct dcv_challenge challenge;
    struct dcv_request request = {.challenge = &challenge,
                                  .requires_dnssec = cli_has(cli, "require-dnssec"),
                                  .is_cautious = cli_has(cli, "wait")};
    struct dcv_proof proof;
    struct polling polling;
    struct record record;

    if (!option_challenge(cli, &challenge) || !cli_require(cli, "token") ||
        !dcv_challenge_record(cli->arena, &challenge, &record, cli->err) ||
        !polling_init(cli, &polling) || !(request.dns = network_dns(cli)))
        return false;

    struct dns_config dns = *request.dns;

    dns.public_only = cli_has(cli, "public-only");
    request.dns = &dns;
    if (dcv_token_bits(challenge.token) < DCV_MIN_BITS)
        print_warning(cli, "the token has fewer than %d bits, and could be guessed", DCV_MIN_BITS);
    request.polls_resolvers = has_several_resolvers(cli, &request.dns->resolvers);

    bool verified = poll_for_record(cli, &request, &polling, &proof);

    for (size_t i = 0; verified && i < proof.unasked.count; i++)
        print_warning(cli, "%s, so only its other addresses were asked", proof.unasked.items[i]);
    if (cli_has(cli, "json"))
        json_write_line(stdout, json_pack("{s:i, s:s, s:s, s:s?, s:o}", "version", 1, "result",
                                          verified                             ? "verified"
                                          : cli->err->status == STATUS_WANTING ? "not-verified"
                                                                               : "unknown",
                                          "name", record.owner, "method",
                                          verified ? witness_names[proof.witness] : NULL, "error",
                                          json_text(verified ? NULL : cli->err->text)));
    else if (verified)
        printf("%s: %s has the token; %s\n",
               status_verdict(cli->arena, cli->colour_output, STATUS_OK),
               name_bare(cli->arena, record.owner), reasons[proof.witness]);
    return verified;
}

static const struct option options[] = {
    {.name = "token", .value = "TOKEN", .help = "the one that was issued"},
    {.name = "wait", .value = "DURATION", .help = "poll until the record is there"},
    {.name = "require-dnssec", .help = "refuse an unsigned answer"},
    {.name = "public-only", .help = "ask no name server at a private or loopback address"},
    OPTIONS_OF_CHALLENGE,
    {0},
};

const struct command dcv_verify_command = {
    .name = "dcv verify",
    .operands = "DOMAIN",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Check that a domain has published its token",
    .options = options,
    .examples =
        "domtool dcv verify example.com --provider foo --token 3419a7c1e0b84f5d9a6b2c7e83d206c4",
    .run = run_verify,
};
