#include "domainauth.h"

#include "base/timestamp.h"
#include "cli/print.h"

#include <unistd.h>

enum domainauth_dialect option_dialect(const struct cli *cli)
{
    return cli_has(cli, "veraid") ? DIALECT_VERAID : DIALECT_DOMAINAUTH;
}

enum hash option_hash(const struct cli *cli)
{
    return (enum hash)cli_choice(cli, "hash", HASH_SHA256);
}

bool option_validity(const struct cli *cli, int64_t default_length, struct period *period)
{
    period->start = cli->now;
    if (!cli_excludes(cli, "until", "valid") || !cli_time(cli, "from", &period->start) ||
        !cli_duration(cli, "valid", 1, &default_length))
        return false;

    const char *doubt =
        cli_has(cli, "valid") ? duration_doubt(cli->arena, cli_value(cli, "valid")) : NULL;

    if (doubt)
        print_warning(cli, "--valid %s", doubt);
    period->end = period->start + default_length;
    if (!cli_time(cli, "until", &period->end) ||
        !produce_check_period(cli->arena, *period, cli->err))
        return false;
    if (!cli_has(cli, "from"))
        *period = produce_allow_for_skew(*period, cli_has(cli, "until"));
    return true;
}

const char *option_service(const struct cli *cli)
{
    const char *service = cli_require(cli, "service");

    return service && domainauth_oid_check(service, cli->err) ? service : NULL;
}

bool output_spares_inputs(const struct cli *cli)
{
    struct strings inputs = cli_values(cli, "cert");

    vec_add(cli->arena, &inputs, cli_value(cli, "member-id"));
    vec_add(cli->arena, &inputs, cli_value(cli, "chain"));
    vec_add(cli->arena, &inputs, cli->operands.count ? cli->operands.items[0] : NULL);
    for (size_t i = 0; i < inputs.count; i++)
        if (inputs.items[i] && !output_spares(cli, output_path(cli), inputs.items[i]))
            return false;
    return true;
}

bool output_is_fit_for_binary(const struct cli *cli)
{
    return output_path(cli) || !isatty(STDOUT_FILENO) ||
           fail(cli->err, "the output is binary; give -o FILE");
}
