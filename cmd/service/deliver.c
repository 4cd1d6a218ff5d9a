#include "service/commands.h"

#include "base/timestamp.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dns/name.h"
#include "service/incoming.h"
#include "service/registrar.h"

#include <signal.h>
#include <sysexits.h>
#include <unistd.h>

#define DEFAULT_SENDMAIL "/usr/sbin/sendmail"
#define DEFAULT_MAIL_LIMIT 10
#define DEFAULT_TOTAL_MAIL_LIMIT 1000

static void defer_for_memory(void)
{
    _exit(EX_TEMPFAIL);
}

/* Also for a wrong option: the operator can mend that, whereas a bounce may go to anyone. */
static void defer(struct cli *cli)
{
    cli->err->status = (enum status)EX_TEMPFAIL;
}

static bool read_options(struct cli *cli, struct registrar *registrar)
{
    uint64_t limit = DEFAULT_MAIL_LIMIT, total = DEFAULT_TOTAL_MAIL_LIMIT;

    registrar->domains = cli_values(cli, "domain");
    registrar->sendmail = cli_has(cli, "sendmail") ? cli_value(cli, "sendmail") : DEFAULT_SENDMAIL;
    for (size_t i = 0; i < registrar->domains.count; i++)
        if (!(registrar->domains.items[i] =
                  name_from_user(cli->arena, registrar->domains.items[i], NAME_HOST, cli->err)))
            return false;
    if (!cli_require(cli, "domain") || !cli_require(cli, "host") ||
        !cli_number(cli, "mail-limit", 1, INT32_MAX, &limit) ||
        !cli_number(cli, "total-mail-limit", 1, INT32_MAX, &total) ||
        !cli_duration(cli, "dkim-patience", 0, &registrar->dkim_patience) ||
        !cli_duration(cli, "keep-history", DAY, &registrar->history_lifetime) ||
        !cli_duration(cli, "token-lifetime", 1, &registrar->token_lifetime))
        return false;
    registrar->mail_limit = (int64_t)limit;
    registrar->total_mail_limit = (int64_t)total;
    registrar->requires_dkim = cli_has(cli, "require-dkim");
    return (registrar->host =
                name_from_user(cli->arena, cli_value(cli, "host"), NAME_HOST, cli->err)) &&
           (registrar->dns = network_dns(cli));
}

static bool run_deliver(struct cli *cli)
{
    struct registrar registrar = {.arena = cli->arena,
                                  .now = cli->now,
                                  .token_lifetime = HOUR,
                                  .history_lifetime = YEAR,
                                  .dkim_patience = 4 * (int64_t)HOUR};
    uint8_t *mail = arena_alloc(cli->arena, INCOMING_MAX_SIZE + 2, 1);
    const char *outcome;
    size_t size;

    memory_on_exhaustion(defer_for_memory);
    signal(SIGCHLD, SIG_DFL);
    if (!read_options(cli, &registrar))
        return false;
    if (!file_read_fully(STDIN_FILENO, mail, INCOMING_MAX_SIZE + 1, &size))
        return fail_read(cli->err, "standard input");
    if (!(registrar.store = option_store(cli, STORE_CREATE)) ||
        !registrar_deliver(&registrar, (struct bytes){mail, size}, &outcome, cli->err))
        return false;
    print_message("%s", outcome);
    return true;
}

static const struct option options[] = {
    OPTION_DATABASE,
    {.name = "domain", .value = "DOMAIN", .help = "whose addresses may register", .repeats = true},
    {.name = "host", .value = "HOST", .help = "the host that the _dka record names"},
    {.name = "sendmail", .value = "PROGRAM", .help = "in place of " DEFAULT_SENDMAIL},
    {.name = "token-lifetime", .value = "DURATION", .help = "how long a token lasts (default: 1h)"},
    {.name = "mail-limit", .value = "N", .help = "answers to one address in an hour (default: 10)"},
    {.name = "total-mail-limit", .value = "N", .help = "answers to all in an hour (default: 1000)"},
    {.name = "require-dkim", .help = "register and delete only with dkim-validation"},
    {.name = "dkim-patience",
     .value = "DURATION",
     .help = "how long a DNS fault defers a mail (default: 4h)"},
    {.name = "keep-history",
     .value = "DURATION",
     .help = "how long a change is on record (default: 1y)"},
    {0},
};

const struct command deliver_command = {
    .name = "deliver",
    .summary = "Take one mail from standard input, and answer it",
    .options = options,
    .examples =
        "domtool dka-service deliver --db keys.db --domain example.com --host dka.example.com",
    .run = run_deliver,
    .on_failure = defer,
};
