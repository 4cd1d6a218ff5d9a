#include "commands.h"

#include "base/text.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "publish/look.h"
#include "query/config.h"
#include "rotate/review.h"

static bool read_primary(struct cli *cli, struct primary *primary)
{
    const char *server = cli_require(cli, "server"),
               *path = server ? cli_require(cli, "tsig") : NULL;
    struct secret *raw = cli_new_secret(cli), *text = cli_new_secret(cli);
    uint64_t port = DNS_PORT;

    primary->timeout = cli->timeout ? cli->timeout : DNS_DEFAULT_TIMEOUT;
    if (!path || !cli_number(cli, "auth-port", 1, UINT16_MAX, &port) ||
        !address_parse(server, (uint16_t)port, &primary->address, cli->err) ||
        !secret_read_file(raw, path, cli->err))
        return false;
    return (secret_as_text(text, secret_bytes(raw), cli->err) &&
            tsig_parse(cli->arena, (char *)text->data, &primary->tsig, cli->err)) ||
           fail_within(cli->err, "%s", path);
}

static json_t *records_json(struct arena *arena, const struct records *records)
{
    json_t *list = json_array();

    for (size_t i = 0; i < records->count; i++) {
        const struct record *record = &records->items[i];

        json_array_append_new(list, json_pack("{s:s, s:s, s:I, s:s}", "name", record->owner, "type",
                                              type_name(arena, record->type), "ttl",
                                              (json_int_t)record->ttl, "data",
                                              record_data_text(arena, record)));
    }
    return list;
}

static void print_json(const struct cli *cli, const struct publication *publication)
{
    json_t *zones = json_array();

    for (size_t i = 0; i < publication->updates.count; i++) {
        const struct update *update = &publication->updates.items[i];

        json_array_append_new(zones, json_pack("{s:s, s:o, s:o}", "zone",
                                               name_bare(cli->arena, update->zone), "remove",
                                               records_json(cli->arena, &update->removals), "add",
                                               records_json(cli->arena, &update->additions)));
    }
    json_write_line(stdout, json_pack("{s:i, s:b, s:o}", "version", 1, "applied",
                                      cli_has(cli, "apply"), "zones", zones));
}

static void print_records(const struct cli *cli, char sign, const struct records *records)
{
    for (size_t i = 0; i < records->count; i++)
        printf("%s\n",
               colour_paint(cli->arena, cli->colour_output, sign == '+' ? COLOUR_GREEN : COLOUR_RED,
                            arena_printf(cli->arena, "%c %s", sign,
                                         record_text(cli->arena, &records->items[i]))));
}

static void print_text(const struct cli *cli, const struct publication *publication)
{
    for (size_t i = 0; i < publication->updates.count; i++) {
        printf("zone %s\n", name_bare(cli->arena, publication->updates.items[i].zone));
        print_records(cli, '-', &publication->updates.items[i].removals);
        print_records(cli, '+', &publication->updates.items[i].additions);
    }
    if (!publication->updates.count)
        print_message("The server has what the site file says.");
    else if (cli_has(cli, "apply"))
        print_message("Applied. Commit %s, and check with 'domtool lint --wait 10m'.",
                      publication->project->lock_path);
    else
        print_message("Nothing was changed; --apply does that.");
}

static bool check(struct cli *cli, struct publication *publication)
{
    struct look_request request = {workspace_actor(cli), .applies = cli_has(cli, "apply")};
    struct strings accepted = cli_values(cli, "accept"), warnings = {0};

    for (size_t i = 0; i < accepted.count; i++)
        request.accepted |= 1u << text_choice(accepted.items[i], review_rule_names);

    bool ok =
        project_check_publishable(publication->project, &publication->names, &warnings, cli->err) &&
        publish_look(publication, &request, &warnings, cli->err);

    print_warnings(cli, &warnings);
    return ok;
}

static bool run_publish(struct cli *cli)
{
    struct primary primary;
    struct publication publication = {.primary = &primary};
    bool applies = cli_has(cli, "apply");

    if (!cli_excludes(cli, "apply", "dry-run") || !read_primary(cli, &primary) ||
        !(publication.project = workspace_open(cli, applies ? READ_WRITE : READ_ONLY)) ||
        !workspace_selection(cli, publication.project, &publication.names) ||
        !check(cli, &publication) || !publish_plan(&publication, cli->err) ||
        (applies && !publish_apply(&publication, cli->err)))
        return false;
    (cli_has(cli, "json") ? print_json : print_text)(cli, &publication);
    return true;
}

static const struct option options[] = {
    {.name = "server", .value = "ADDR[@PORT]", .help = "the primary server"},
    {.name = "tsig", .value = "FILE", .help = "the TSIG key, as BIND, Knot or NSD has it"},
    {.name = "apply", .help = "make the changes, and do not only show them"},
    {.name = "dry-run", .help = "only show them, which is the default"},
    {.name = "accept",
     .value = "RULE",
     .help = "go ahead despite that finding",
     .repeats = true,
     .choices = review_rule_names},
    OPTION_JSON,
    {0},
};

const struct command publish_command = {
    .name = "publish",
    .operands = "[DOMAIN...]",
    .max_operands = ANY_NUMBER,
    .summary = "Show or apply the difference, by dynamic update",
    .options = options,
    .examples = "domtool publish --server 192.0.2.53 --tsig update.key\n"
                "domtool publish --server 192.0.2.53 --tsig update.key --apply",
    .run = run_publish,
};
