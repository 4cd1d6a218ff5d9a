#include "commands.h"

#include "base/path.h"
#include "base/text.h"
#include "cli/network.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "content/keyring.h"
#include "content/verify.h"
#include "dns/name.h"

#include <string.h>

/* A download mostly waits, so the number of cores is no guide. */
#define DEFAULT_CONNECTIONS 8

static void release_keyring(void *keyring)
{
    keyring_release(keyring);
}

/* --domain, the URL's host, or the domain that the build's keys belong to. */
static const char *choose_host(struct cli *cli, const struct project *project,
                               const struct signatures *signatures, const struct url *base)
{
    const struct site_domain *domain = project ? signatures_domain(signatures, project) : NULL;
    const char *qualifier =
        signatures_entries(cli->arena, signatures, &signatures->files.items[0]).items[0].qualifier;

    if (cli_has(cli, "domain"))
        return name_from_user(cli->arena, cli_value(cli, "domain"), NAME_ANY, cli->err);
    if (base->name)
        return base->name;
    if (domain || (project && (domain = workspace_domain(cli, project, PURPOSE_DIVE))))
        return domain->name;
    /* Not the qualifier itself, or a forged file could name the domain whose keys judge it. */
    error_set(cli->err, STATUS_INVALID,
              "without a site file, say where the files are served: --domain %s",
              qualifier ? name_bare(cli->arena, qualifier) : "DOMAIN");
    return NULL;
}

static bool open_keyring(struct cli *cli, const struct signatures *signatures,
                         const struct url *base, struct keyring *keyring)
{
    bool needs_site = cli_has(cli, "offline") ||
                      (!cli_has(cli, "domain") && !base->name && workspace_site_path(cli));
    const struct project *project = needs_site ? workspace_open(cli, READ_ONLY) : NULL;
    const char *host = project || !needs_site ? choose_host(cli, project, signatures, base) : NULL;
    struct dive_client *client = arena_new(cli->arena, struct dive_client);

    if (!host)
        return false;
    *client = (struct dive_client){.arena = cli->arena, .now = cli->now};
    if (cli_has(cli, "offline") ? !keyring_init_lock(keyring, project, host, cli->err)
                                : !(client->validator = network_validator(cli)) ||
                                      !keyring_init_dns(keyring, client, host, cli->err))
        return false;
    cli_defer(cli, release_keyring, keyring);
    if (keyring->coverage.why_not)
        print_warning(cli, "clients will not check these signatures yet: %s",
                      keyring->coverage.why_not);
    else if (base->text && !base->is_https &&
             strings_contain(&keyring->coverage.policy.directives, DIVE_HTTPS_REQUIRED))
        return fail_as(cli->err, STATUS_WANTING,
                       "the policy has https-required, so clients refuse whatever %s serves",
                       base->text);
    else if (keyring->coverage.policy.draft != signatures->draft)
        return fail_as(
            cli->err, STATUS_WANTING,
            "the build is signed for draft %s, but the policy names draft %s; sign it again",
            dive_draft_names[signatures->draft], dive_draft_names[keyring->coverage.policy.draft]);
    return true;
}

static bool check_tree(struct cli *cli, struct verification *verification)
{
    struct content_request request = {
        .roots = cli->operands, .excludes = cli_values(cli, "exclude"), .may_be_empty = true};
    const char *own = path_resolve(cli->arena, cli_value(cli, "signatures"));
    struct content content, others = {0};

    if (!(request.prefix = content_prefix(cli->arena, cli_value(cli, "prefix"), cli->err)) ||
        !content_list(cli->arena, &request, &content, cli->err))
        return false;
    /* The signature file may lie in the tree, and cannot be in itself. */
    for (size_t i = 0; i < content.count; i++)
        if (!own || strcmp(path_base(own), path_base(content.items[i].source)) != 0 ||
            signatures_find(verification->signatures, content.items[i].path) ||
            !text_equal(own, path_resolve(cli->arena, content.items[i].source)))
            vec_add(cli->arena, &others, content.items[i]);
    return verify_tree(cli->arena, verification, &others, cli->err);
}

static bool check_deployed(struct cli *cli, struct verification *verification,
                           const struct url *base)
{
    struct http_config *http = network_http(cli);

    if (!cli_has(cli, "jobs"))
        verification->jobs = DEFAULT_CONNECTIONS;
    if (http)
        verify_deployed(cli->arena, verification, http, base);
    return http;
}

static void print_json(const struct verification *verification, const size_t *counts)
{
    json_t *files = json_array(), *summary = json_object();

    for (size_t i = 0; i < verification->files.count; i++) {
        const struct file_verdict *file = &verification->files.items[i];

        json_array_append_new(files, json_pack("{s:s, s:s, s:o}", "path", file->path, "status",
                                               file_state_names[file->state], "detail",
                                               json_text(file->detail)));
    }
    for (int state = 0; state < FILE_STATE_COUNT; state++)
        json_object_set_new(summary, file_state_names[state],
                            json_integer((json_int_t)counts[state]));
    json_write_line(stdout,
                    json_pack("{s:i, s:o, s:o}", "version", 1, "files", files, "summary", summary));
}

static void print_text(const struct cli *cli, const struct verification *verification,
                       const size_t *counts)
{
    struct strings parts = {0};

    for (size_t i = 0; i < verification->files.count; i++) {
        const struct file_verdict *file = &verification->files.items[i];

        if (file->state != FILE_VERIFIED)
            print_line("%-8s  %s%s%s", file_state_names[file->state], file->path,
                       file->detail ? ": " : "", file->detail ? file->detail : "");
    }
    for (int state = 0; state < FILE_STATE_COUNT; state++)
        if (counts[state] || state == FILE_VERIFIED)
            vec_add(cli->arena, &parts,
                    arena_printf(cli->arena, "%zu %s", counts[state], file_state_names[state]));
    printf("%s: %s\n", status_verdict(cli->arena, cli->colour_output, cli->status),
           strings_join(cli->arena, &parts, ", "));
}

static void report(struct cli *cli, const struct verification *verification)
{
    size_t counts[FILE_STATE_COUNT] = {0};

    for (size_t i = 0; i < verification->files.count; i++)
        counts[verification->files.items[i].state]++;
    if (counts[FILE_VERIFIED] + counts[FILE_UNKNOWN] < verification->files.count)
        cli->status = STATUS_WANTING;
    else if (counts[FILE_UNKNOWN])
        cli->status = STATUS_UNKNOWN;
    if (counts[FILE_CHANGED] && !counts[FILE_VERIFIED])
        print_message("No signature fits. Unless every file has changed, the build was signed with "
                      "another key of the same id.");
    if (cli_has(cli, "json"))
        print_json(verification, counts);
    else
        print_text(cli, verification, counts);
}

static bool run_verify(struct cli *cli)
{
    struct keyring *keyring = arena_new(cli->arena, struct keyring);
    const char *path = cli_require(cli, "signatures"), *url = cli_value(cli, "url");
    struct progress_line line = {.verb = "Verifying"};
    struct signatures signatures;
    struct url base = {0};

    if (!path || !cli_excludes(cli, "url", "prefix exclude"))
        return false;
    if (!url == !cli->operands.count)
        return fail(cli->err, "give the folder to check, or else --url BASE");
    if (url && (!url_parse(cli->arena, url, &base, cli->err) ||
                (strpbrk(url, "?#") &&
                 !fail(cli->err, "--url takes a base, without a query or a fragment"))))
        return false;
    if (!signatures_read(cli->arena, path, &signatures, cli->err) ||
        !open_keyring(cli, &signatures, &base, keyring))
        return false;

    struct verification verification = {&signatures,
                                        keyring_source(keyring),
                                        cli->jobs,
                                        cli->now,
                                        {progress_is_wanted() ? progress_draw : NULL, &line},
                                        cli_has(cli, "index")
                                            ? cli_values(cli, "index")
                                            : strings_split(cli->arena, "index.html", " ")};
    bool ok = url ? check_deployed(cli, &verification, &base) : check_tree(cli, &verification);

    progress_clear(&line);
    if (ok)
        report(cli, &verification);
    return ok;
}

static const struct option options[] = {
    {.name = "signatures", .value = "FILE", .help = "what dive sign wrote, as text or json"},
    {.name = "url", .value = "BASE", .help = "check the files as they are served"},
    {.name = "offline", .help = "take the keys from the lock, not from DNS"},
    {.name = "domain", .value = "DOMAIN", .help = "the host that serves the files"},
    {.name = "index", .value = "NAME", .help = "as it was given to dive sign", .repeats = true},
    {.name = "prefix", .value = "PATH", .help = "as it was given to dive sign"},
    {.name = "exclude",
     .value = "PATTERN",
     .help = "as it was given to dive sign",
     .repeats = true},
    OPTION_JSON,
    {0},
};

const struct command dive_verify_command = {
    .name = "dive verify",
    .operands = "[PATH...]",
    .max_operands = ANY_NUMBER,
    .summary = "Check a signed tree, on disk or as deployed",
    .options = options,
    .examples = "domtool dive verify --signatures signatures.json ./dist\n"
                "domtool dive verify --signatures signatures.json --url https://example.com",
    .run = run_verify,
};
