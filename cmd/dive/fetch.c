#include "commands.h"

#include "base/path.h"
#include "cli/network.h"
#include "cli/print.h"
#include "cli/spool.h"
#include "dive/fetch.h"
#include "dns/name.h"

#include <stdlib.h>

#define MOST_REDIRECTS 100

static void explain(const char *step)
{
    print_message("* %s", step);
}

static const char *cache_folder(const struct cli *cli)
{
    const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME"),
               *chosen = getenv("DOMTOOL_CACHE_DIR");

    if (cli_has(cli, "no-cache") || cli_has(cli, "cache-dir"))
        return cli_value(cli, "cache-dir");
    if (chosen && *chosen)
        return chosen;
    if (base && base[0] == '/')
        return path_join(cli->arena, base, "domtool");
    return home && home[0] == '/' ? path_join(cli->arena, home, ".cache/domtool") : NULL;
}

static bool open_client(struct cli *cli, struct dive_client *client)
{
    const char *folder = cache_folder(cli);
    struct error err;

    *client = (struct dive_client){
        .arena = cli->arena, .now = cli->now, .explain = cli_has(cli, "verbose") ? explain : NULL};
    if (!(client->validator = network_validator(cli)))
        return false;
    if (folder &&
        !dive_cache_open(cli->arena, &client->cache, folder, &network_dns(cli)->anchors, &err))
        print_warning(cli, "records are not cached: %s", err.text);
    return true;
}

static bool read_allowed_redirects(struct cli *cli, struct strings *names)
{
    struct strings typed = cli_values(cli, "allow-redirect");

    for (size_t i = 0; i < typed.count; i++) {
        const char *name = name_from_user(cli->arena, typed.items[i], NAME_ANY, cli->err);

        if (!name || name_is_root(name) || name[0] == '*')
            return fail(cli->err,
                        "--allow-redirect takes a domain, such as cdn.example.net, not '%.200s'",
                        typed.items[i]);
        vec_add(cli->arena, names, name);
    }
    return true;
}

static bool read_request(struct cli *cli, struct dive_client *client, struct dive_fetch *fetch)
{
    struct http_request *request = &fetch->download.request;
    uint64_t redirects = DIVE_DEFAULT_REDIRECTS;
    struct url url;

    if (!cli_excludes(cli, "no-cache", "cache-dir") ||
        !url_parse(cli->arena, cli->operands.items[0], &url, cli->err))
        return false;
    dive_fetch_init(fetch, cli->arena, dive_directory_of(client), NULL, url, cli->now);
    fetch->explain = cli_has(cli, "verbose") ? explain : NULL;
    fetch->scopes = cli_values(cli, "scope");
    fetch->allows_unprotected = cli_has(cli, "allow-unprotected");
    fetch->ignores_report_only = cli_has(cli, "enforce");
    request->offers_compression = !cli_has(cli, "no-compression");
    for (size_t i = 0; i < fetch->scopes.count; i++)
        if (!dive_scope_check(fetch->scopes.items[i], cli->err))
            return false;
    if (!cli_size(cli, "max-size", &request->max_size) ||
        !cli_duration(cli, "max-time", 1, &request->max_time) ||
        !cli_number(cli, "max-redirects", 0, MOST_REDIRECTS, &redirects))
        return false;
    request->max_redirects = (int)redirects;
    return read_allowed_redirects(cli, &fetch->allowed_redirects);
}

/* The option with which a refused resource might be had. */
static const char *way_through(struct cli *cli, const struct dive_fetch *fetch)
{
    if (fetch->left_for)
        return arena_printf(
            cli->arena, "; if you trust that host, give --allow-redirect %s%s",
            name_bare(cli->arena, fetch->left_for),
            fetch->left_unprotected && !fetch->allows_unprotected ? " --allow-unprotected" : "");
    if (!fetch->hop.scope)
        return "; --scope opts in to a custom scope, and --allow-unprotected takes it unverified";
    if (fetch->blames_coding && fetch->download.request.offers_compression)
        return "; --no-compression asks the server not to compress";
    return "";
}

static bool conclude(struct cli *cli, const struct dive_fetch *fetch, struct spool *spool)
{
    const char *url = url_public_text(cli->arena, &fetch->download.response.url);
    struct error err;

    if (!dive_fetch_send_report(fetch, &err))
        print_warning(cli, "the failure report was not delivered: %s", err.text);
    if (cli_has(cli, "json"))
        json_write_line(stdout, dive_fetch_report(fetch));
    if (fetch->decision == DECISION_BLOCKED)
        return fail_as(cli->err, fetch->judgement.is_unknown ? STATUS_UNKNOWN : STATUS_WANTING,
                       "refused %.500s: %s%s", url, fetch->objection, way_through(cli, fetch));
    if (fetch->decision == DECISION_REPORT_ONLY)
        print_warning(cli,
                      "%s is NOT verified: %s; it is delivered because the policy is report-only, "
                      "which --enforce overrides",
                      url, fetch->objection);
    if (fetch->decision == DECISION_UNPROTECTED)
        print_warning(cli, "%s is NOT verified: %s", url, fetch->objection);
    return !spool || spool_deliver(cli, spool);
}

static bool run_fetch(struct cli *cli)
{
    struct dive_client client;
    struct dive_fetch fetch;
    struct spool *spool = NULL;

    if (!read_request(cli, &client, &fetch) || !open_client(cli, &client) ||
        !(fetch.http = network_http_client(cli)))
        return false;
    /* With --json, standard output is the report's. */
    if (!cli_has(cli, "json") || output_path(cli)) {
        if (!(spool = spool_open(cli, output_path(cli))))
            return false;
        fetch.download.sink = spool->stream;
    }
    return dive_fetch(&fetch, cli->err) && conclude(cli, &fetch, spool);
}

static const struct option options[] = {
    OPTION_OUTPUT,
    {.name = "scope",
     .value = "NAME",
     .help = "a custom scope that the resource is in",
     .repeats = true},
    {.name = "allow-unprotected", .help = "deliver, unverified, what no policy covers"},
    {.name = "allow-redirect",
     .value = "DOMAIN",
     .help = "let a redirect leave the policy for that domain",
     .repeats = true},
    {.name = "no-compression", .help = "ask the server not to compress"},
    {.name = "enforce", .help = "refuse what fails, even under report-only"},
    {.name = "max-size", .value = "BYTES", .help = "of the body, with K, M or G (default: 16G)"},
    {.name = "max-time", .value = "DURATION", .help = "for the download (default: 1h)"},
    {.name = "max-redirects", .value = "N", .help = "to follow (default: 10)"},
    {.name = "cache-dir", .value = "DIR", .help = "for DNS records (default: ~/.cache/domtool)"},
    {.name = "no-cache", .help = "neither read nor write the cache"},
    {.name = "verbose", .help = "explain each step", .letter = 'v'},
    {.name = "json", .help = "print the report; the body then goes only to -o"},
    {0},
};

const struct command dive_fetch_command = {
    .name = "dive fetch",
    .operands = "URL",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Download a file, and deliver it only once it has verified",
    .options = options,
    .examples = "domtool dive fetch https://example.com/index.html -o index.html\n"
                "domtool dive fetch https://example.com/index.html --verbose --json",
    .run = run_fetch,
};
