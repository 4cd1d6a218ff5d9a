#include "commands.h"

#include "base/text.h"
#include "cli/external.h"
#include "cli/network.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "lint/report/report.h"
#include "lint/report/wording.h"
#include "publish/publish.h"

#include <stdlib.h>
#include <time.h>

static const char *read_variable(const char *name)
{
    return getenv(name);
}

static int64_t read_clock(void)
{
    return time(NULL);
}

static void tell(const char *message)
{
    print_message("%s", message);
}

static void close_provider(void *provider)
{
    provider_close(provider);
}

static struct provider *open_provider(struct cli *cli)
{
    struct provider_settings *settings = arena_new(cli->arena, struct provider_settings);
    struct provider *provider = arena_new(cli->arena, struct provider);
    const char *name = cli_has(cli, "provider") ? cli_value(cli, "provider") : PROVIDER_DEFAULT;
    const char *token = cli_value(cli, cli_has(cli, "tsig") ? "tsig" : "token-file");
    const struct provider_kind *kind = provider_built_in(name);
    uint64_t port = DNS_PORT;

    if (!cli_number(cli, "auth-port", 1, UINT16_MAX, &port))
        return NULL;
    *settings = (struct provider_settings){
        .name = name,
        .program = kind
                       ? NULL
                       : external_find(cli, arena_printf(cli->arena, EXTERNAL_PROVIDER "%s", name)),
        .server = cli_value(cli, "server"),
        .token_path = token ? cli_input_path(token) : NULL,
        .zone_ids = cli_values(cli, "zone-id"),
        .dns_port = (uint16_t)port,
        .timeout = cli->timeout,
        .variable = read_variable,
        .clock = read_clock,
        .tell = tell,
    };
    if (kind && kind->uses_http && !(settings->http = network_http_client(cli)))
        return NULL;
    cli_defer(cli, close_provider, provider);
    return provider_open(provider, cli->arena, settings, cli->err) ? provider : NULL;
}

static struct records records_of(struct arena *arena, const struct hosted_zone *zone,
                                 bool are_added)
{
    struct records all = {0};

    for (size_t i = 0; i < zone->changes.count; i++) {
        const struct change *change = zone->changes.items[i];
        const struct records *records = are_added ? &change->additions : &change->removals;

        for (size_t j = 0; j < records->count; j++)
            vec_add(arena, &all, records->items[j]);
    }
    return all;
}

static json_t *records_json(struct arena *arena, struct records records)
{
    json_t *list = json_array();

    for (size_t i = 0; i < records.count; i++) {
        const struct record *record = &records.items[i];

        json_array_append_new(list, json_pack("{s:s, s:s, s:I, s:s}", "name", record->owner, "type",
                                              type_name(arena, record->type), "ttl",
                                              (json_int_t)record->ttl, "data",
                                              record_data_text(arena, record)));
    }
    return list;
}

static void print_json(const struct cli *cli, const struct publication *publication,
                       bool is_applied)
{
    struct arena *arena = cli->arena;
    json_t *zones = json_array(), *findings = json_array();

    for (size_t i = 0; i < publication->hosting.zones.count; i++) {
        const struct hosted_zone *zone = publication->hosting.zones.items[i];

        if (zone->changes.count)
            json_array_append_new(
                zones, json_pack("{s:s, s:o, s:o}", "zone", name_bare(arena, zone->apex), "remove",
                                 records_json(arena, records_of(arena, zone, false)), "add",
                                 records_json(arena, records_of(arena, zone, true))));
    }
    for (size_t i = 0; i < publication->findings.count; i++)
        json_array_append_new(findings, report_finding_json(arena, publication->findings.items[i]));
    json_write_line(stdout, json_pack("{s:i, s:b, s:o, s:o}", "version", 1, "applied", is_applied,
                                      "zones", zones, "findings", findings));
}

static void print_records(const struct cli *cli, const struct hosted_zone *zone, bool are_added)
{
    struct records records = records_of(cli->arena, zone, are_added);

    for (size_t i = 0; i < records.count; i++)
        printf("%s\n",
               colour_paint(cli->arena, cli->colour_output, are_added ? COLOUR_GREEN : COLOUR_RED,
                            arena_printf(cli->arena, "%c %s", are_added ? '+' : '-',
                                         record_text(cli->arena, &records.items[i]))));
}

static void print_text(const struct cli *cli, const struct publication *publication)
{
    for (size_t i = 0; i < publication->hosting.zones.count; i++) {
        const struct hosted_zone *zone = publication->hosting.zones.items[i];

        if (zone->changes.count)
            printf("zone %s\n", name_bare(cli->arena, zone->apex));
        print_records(cli, zone, false);
        print_records(cli, zone, true);
    }
    fflush(stdout);
}

static void print_findings(const struct cli *cli, const struct publication *publication)
{
    for (size_t i = 0; i < publication->findings.count; i++) {
        const struct finding *finding = publication->findings.items[i];
        bool is_accepted =
            finding->severity >= SEVERITY_ERROR && !publish_is_stopped_by(publication, finding);

        fprintf(stderr, "%s:%u: %s after this change [%s]%s\n  %s\n",
                text_printable(cli->arena, finding->place.file), finding->place.line,
                severity_name(finding->severity), rules[finding->rule].id,
                is_accepted ? ", accepted" : "", report_full_text(cli->arena, finding, "\n  "));
    }
}

static void print_outcome(const struct publication *publication)
{
    if (!publication->batches.count)
        print_message("The server has what the site file says.");
    else if (publication->applies)
        print_message("Applied. Commit %s, and check with 'domtool lint --wait 10m'.",
                      publication->project->lock_path);
    else
        print_message("Nothing was changed; --apply does that.");
}

static bool prepare(struct cli *cli, struct publication *publication)
{
    struct strings accepted = cli_values(cli, "accept");

    for (size_t i = 0; i < accepted.count; i++)
        vec_add(cli->arena, &publication->accepted,
                rule_ids[text_choice(accepted.items[i], rule_ids)]);
    if (!cli_excludes(cli, "apply", "dry-run") || !cli_excludes(cli, "tsig", "token-file") ||
        !(publication->provider = open_provider(cli)) ||
        !(publication->project =
              workspace_open(cli, publication->applies ? READ_WRITE : READ_ONLY)))
        return false;
    publication->actor = workspace_actor(cli);
    return workspace_selection(cli, publication->project, &publication->names);
}

static bool run_publish(struct cli *cli)
{
    struct publication publication = {.applies = cli_has(cli, "apply"),
                                      .forgotten = cli_values(cli, "forget")};
    bool is_planned = prepare(cli, &publication) && publish_plan(&publication, cli->err);

    print_warnings(cli, &publication.warnings);
    publication.warnings.count = 0;
    if (!is_planned)
        return false;

    bool is_sound = publish_check(&publication, cli->err);

    if (is_sound && publication.applies && !publish_apply(&publication, cli->err))
        return false;
    if (cli_has(cli, "json"))
        print_json(cli, &publication, is_sound && publication.applies);
    else
        print_text(cli, &publication);
    print_findings(cli, &publication);
    print_warnings(cli, &publication.warnings);
    if (is_sound && !cli_has(cli, "json"))
        print_outcome(&publication);
    return is_sound;
}

static const struct option options[] = {
    {.name = "provider",
     .value = "NAME",
     .help = "rfc2136 (the default), powerdns, cloudflare, route53, or a program's"},
    {.name = "server",
     .value = "ADDRESS",
     .help = "the primary server, as ADDR[@PORT]; or the API's URL"},
    {.name = "token-file",
     .value = "FILE",
     .help = "the provider's credentials, in place of its variables"},
    {.name = "tsig", .value = "FILE", .help = "the TSIG key, as BIND, Knot or NSD has it"},
    {.name = "zone-id",
     .value = "ID",
     .help = "which zone, where the provider has several of one name",
     .repeats = true},
    {.name = "apply", .help = "make the changes, and do not only show them"},
    {.name = "dry-run", .help = "only show them, which is the default"},
    {.name = "accept",
     .value = "RULE",
     .help = "go ahead despite that finding",
     .repeats = true,
     .choices = rule_ids,
     .choices_listed_by = "domtool lint --list-rules"},
    {.name = "forget",
     .value = "NAME",
     .help = "stop tracking a provider, or a deleted domain whose zone is gone",
     .repeats = true},
    OPTION_JSON,
    {0},
};

const struct command publish_command = {
    .name = "publish",
    .operands = "[DOMAIN...]",
    .max_operands = ANY_NUMBER,
    .summary = "Show or apply the difference, at a primary server or a provider",
    .options = options,
    .examples = "domtool publish --provider cloudflare --token-file cloudflare.token\n"
                "domtool publish --provider route53 --apply\n"
                "domtool publish --server 192.0.2.53 --tsig update.key --apply",
    .run = run_publish,
};
