#include "service/commands.h"

#include "cli/print.h"
#include "http/url.h"
#include "service/server.h"

#include <signal.h>
#include <sys/resource.h>

#define DEFAULT_IDLE_SECONDS 15
#define DATABASE_TIMEOUT_MS 3000
#define MONITOR_PORT 9180
#define MOST_CONNECTIONS 1000000

static void log_line(const char *line)
{
    print_message("%s", line);
}

static int64_t read_clock(const void *cli)
{
    return cli_clock(cli);
}

static bool read_limits(struct cli *cli, struct server_config *config)
{
    uint64_t rate = 120, connections = 1000, per_client = config->certificate ? 32 : 0;

    if (!cli_number(cli, "rate-limit", 0, 60000000, &rate) ||
        !cli_number(cli, "max-connections", 1, MOST_CONNECTIONS, &connections) ||
        !cli_number(cli, "max-client-connections", 0, MOST_CONNECTIONS, &per_client))
        return false;
    config->limiter = rate ? limiter_new(cli->arena, rate) : NULL;
    config->lookups.connections = (unsigned)connections;
    config->lookups.connections_per_client = (unsigned)per_client;
    config->lookups.threads = (unsigned)(cli->jobs < connections ? cli->jobs : connections);
    config->lookups.timeout_seconds = cli->timeout ? (unsigned)cli->timeout : DEFAULT_IDLE_SECONDS;
    return true;
}

static bool read_monitor(struct cli *cli, struct server_config *config)
{
    struct address *address = arena_new(cli->arena, struct address);

    config->monitor = cli_has(cli, "monitor") ? address : NULL;
    return !config->monitor ||
           address_parse(cli_value(cli, "monitor"), MONITOR_PORT, address, cli->err);
}

static bool read_options(struct cli *cli, struct server_config *config)
{
    *config = (struct server_config){.certificate = cli_value(cli, "tls-cert"),
                                     .key = cli_value(cli, "tls-key"),
                                     .logs_requests = cli_has(cli, "log-requests"),
                                     .log = log_line,
                                     .clock = read_clock,
                                     .clock_context = cli};
    if (!option_place(cli, DATABASE_TIMEOUT_MS, &config->database) || !cli_require(cli, "listen") ||
        !cli_excludes(cli, "behind-proxy", "tls-cert tls-key"))
        return false;
    if (!cli_has(cli, "behind-proxy") && !(config->certificate && config->key))
        return fail(
            cli->err,
            "a key authority must use HTTPS; give --tls-cert and --tls-key, or --behind-proxy");
    /* --timeout is for the clients. */
    config->database.timeout_ms = DATABASE_TIMEOUT_MS;
    return address_parse(cli_value(cli, "listen"), HTTPS_PORT, &config->lookups.address,
                         cli->err) &&
           read_monitor(cli, config) && read_limits(cli, config);
}

static void allow_many_files(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static bool run_serve(struct cli *cli)
{
    struct server_config config;
    struct server *server;
    sigset_t signals;
    int received;

    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    allow_many_files();
    if (!read_options(cli, &config) || !(server = server_start(&config, cli->err)))
        return false;
    print_message("Serving on %s.", cli_value(cli, "listen"));
    while (sigwait(&signals, &received) == 0 && received == SIGHUP) {
        if (server_reload(server, cli->err))
            print_message("Reloaded.");
        else
            print_warning(cli, "the old certificate stays in use: %s", cli->err->text);
    }
    server_stop(server);
    print_message("Stopped.");
    return true;
}

static const struct option options[] = {
    OPTION_DATABASE,
    {.name = "listen", .value = "ADDR:PORT", .help = "where to take connections"},
    {.name = "tls-cert", .value = "FILE", .help = "the certificate and its chain, in PEM"},
    {.name = "tls-key", .value = "FILE", .help = "its private key"},
    {.name = "behind-proxy", .help = "serve plain HTTP, and trust X-Forwarded-For"},
    {.name = "rate-limit", .value = "N", .help = "a client's requests a minute (default: 120)"},
    {.name = "max-connections", .value = "N", .help = "in all (default: 1000)"},
    {.name = "max-client-connections", .value = "N", .help = "from one client (default: 32)"},
    {.name = "monitor", .value = "ADDR:PORT", .help = "where to serve /health and /metrics"},
    {.name = "log-requests", .help = "log each client, and what it asked for"},
    {0},
};

const struct command serve_command = {
    .name = "serve",
    .summary = "Answer key lookups",
    .options = options,
    .examples = "domtool dka-service serve --db keys.db --listen '[::]:443' --tls-cert "
                "fullchain.pem --tls-key key.pem",
    .run = run_serve,
};
