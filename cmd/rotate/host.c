/* Connects the rotation library to the options, the key folder, DNS and the web. */
#include "rotate.h"

#include "base/text.h"
#include "cli/network.h"
#include "cli/passphrase.h"
#include "cli/workspace.h"
#include "rotate/observe.h"
#include "rotate/probe.h"
#include "rotate/selection.h"

struct host {
    struct rotation_host calls;
    struct cli *cli;
    struct project *project;
    struct http_client *http; /* once it is needed */
};

static bool observe(void *context, const struct rings *rings, struct facts *facts,
                    struct error *err)
{
    struct host *host = context;
    const struct dns_config *dns = network_dns(host->cli);

    return dns && observe_dns(host->cli->arena, dns, rings, host->cli->now, facts, err);
}

static bool probe(void *context, const struct ring *ring, const struct lock_key *key,
                  struct probing *shown, struct error *err)
{
    struct host *host = context;

    if (!host->http && !(host->http = network_http_client(host->cli))) {
        *err = *host->cli->err;
        return false;
    }
    *shown =
        probe_key(host->cli->arena, host->http, &host->project->site, ring, key, host->cli->now);
    /* A time that --now gives may well lie ahead. */
    if (host->cli->now_is_fixed)
        shown->time.latest = 0;
    return true;
}

static int64_t read_clock(void *context)
{
    struct cli *cli = ((struct host *)context)->cli;

    return cli->now = cli_clock(cli) + !cli->now_is_fixed;
}

static struct lock_key *make_key(void *context, struct key_request *request, bool must_encrypt,
                                 struct error *err)
{
    struct host *host = context;
    struct cli *cli = host->cli;
    struct actor actor = workspace_actor(cli);

    if (!passphrase_for_new_key(cli, &request->passphrase) ||
        (must_encrypt && !request->passphrase &&
         !(request->passphrase = passphrase_new(cli, NULL)))) {
        *err = *cli->err;
        return NULL;
    }

    struct key *key = workspace_keep_key(cli, key_generate(keystore_algorithm(request), err));

    return key ? keystore_add(host->project, &actor, request, key, err) : NULL;
}

static bool log_event(void *context, const struct event *event, struct error *err)
{
    struct host *host = context;
    struct actor actor = workspace_actor(host->cli);

    return keystore_log(host->project, &actor, event->name, event->key, err);
}

static bool save(void *context, struct error *err)
{
    return project_save_lock(((struct host *)context)->project, err);
}

bool rotations_open(struct cli *cli, bool only_reads, struct rotations *rotations)
{
    struct host *host = arena_new(cli->arena, struct host);
    bool dry_run = cli_has(cli, "dry-run");
    struct project *project = workspace_open(cli, only_reads || dry_run ? READ_ONLY : READ_WRITE);

    if (!project)
        return false;
    *host = (struct host){
        {observe, probe, read_clock, make_key, log_event, save, host, keystore_holder(project)},
        cli,
        project};
    rotations_init(rotations, project, &host->calls, cli->now, dry_run);
    return true;
}

bool rotations_select(struct cli *cli, bool takes_abandoned, struct rotations *rotations)
{
    const char *text = cli_value(cli, "domain");
    struct ring_filter filter = {
        cli->operands.count ? text_choice(cli->operands.items[0], purpose_names) : ANY_PURPOSE,
        text ? workspace_known_domain(cli, rotations->project, text) : NULL,
        cli_value(cli, "service"), takes_abandoned};

    return (!text || filter.domain) && selection_add(rotations, &filter, cli->err);
}
