#include "commands.h"

#include "base/table.h"
#include "base/text.h"
#include "cli/network.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "lint/ignore.h"
#include "lint/report/report.h"

#include <string.h>

#define WRAP_COLUMN 80

static json_t *rule_json(const struct rule_info *rule)
{
    return json_pack("{s:s, s:s, s:s, s:s, s:s}", "id", rule->id, "severity",
                     severity_name(rule->severity), "source", rule->source, "summary",
                     rule->summary, "explanation", rule->explanation);
}

static bool list_rules(struct cli *cli, bool as_json)
{
    struct table table = {.arena = cli->arena, .columns = 4};
    json_t *list = json_array();

    for (size_t i = 0; i < RULE_COUNT; i++) {
        table_add_row(&table, (const char *[]){rules[i].id, severity_name(rules[i].severity),
                                               rules[i].summary, rules[i].source});
        json_array_append_new(list, rule_json(&rules[i]));
    }
    if (as_json)
        json_write_line(stdout, json_pack("{s:i, s:O}", "version", 1, "rules", list));
    else
        table_write(&table, "", stdout);
    json_decref(list);
    return true;
}

static void print_wrapped(struct arena *arena, const char *text)
{
    struct strings words = strings_split(arena, text, " ");
    size_t column = 0;

    for (size_t i = 0; i < words.count; i++) {
        size_t length = strlen(words.items[i]);
        bool breaks = column + 1 + length > WRAP_COLUMN;

        printf("%s%s", !i ? "" : breaks ? "\n" : " ", words.items[i]);
        column = breaks || !i ? length : column + 1 + length;
    }
    putchar('\n');
}

static bool explain_rule(struct cli *cli, const char *id, bool as_json)
{
    const char *nearest = text_nearest(id, rule_ids);
    int index = text_choice(id, rule_ids);

    if (index < 0)
        return fail(cli->err, "there is no rule '%.100s'; %s", id,
                    nearest ? arena_printf(cli->arena, "did you mean '%s'?", nearest)
                            : "see 'domtool lint --list-rules'");

    const struct rule_info *rule = &rules[index];

    if (as_json) {
        json_write_line(stdout, json_pack("{s:i, s:[o]}", "version", 1, "rules", rule_json(rule)));
        return true;
    }
    printf("%s (%s)\n%s.\n\n", rule->id, severity_name(rule->severity), rule->summary);
    print_wrapped(cli->arena, rule->explanation);
    printf("\nSource: %s\n", rule->source);
    return true;
}

static bool read_zone(struct cli *cli, struct lint_request *request)
{
    struct zone *zone = arena_new(cli->arena, struct zone);
    const char *text = cli_value(cli, "origin");
    const char *origin = text ? name_from_user(cli->arena, text, NAME_ANY, cli->err) : NULL;

    request->source = LINT_ZONE_FILE;
    request->zone = zone;
    return (!text || origin) &&
           zone_load(cli->arena, zone, cli_value(cli, "zone"), origin, cli->err);
}

static bool read_sources(struct cli *cli, struct lint_request *request)
{
    struct signatures *signatures = arena_new(cli->arena, struct signatures);

    if ((request->signatures_path = cli_value(cli, "signatures"))) {
        if (!signatures_read(cli->arena, request->signatures_path, signatures, cli->err))
            return false;
        request->signatures = signatures;
    }
    if (cli_has(cli, "zone"))
        return read_zone(cli, request);
    if (cli_has(cli, "offline"))
        return true;
    request->source = cli_has(cli, "resolver-only") ? LINT_RESOLVER : LINT_LIVE;
    return (request->dns = network_dns(cli)) &&
           (!cli_has(cli, "probe") || ((request->validator = network_validator(cli)) &&
                                       (request->http = network_http_client(cli))));
}

/*
 * Once they have it all, the resolver can cache no denial that matters. Where it alone can be
 * asked, its denials have to expire.
 */
static bool wait_for_servers(struct cli *cli, struct lint_request *final, struct polling *polling)
{
    struct lint_request request = *final;
    bool by_resolver = request.source == LINT_RESOLVER;

    request.drift_only = true;
    request.cautious = !by_resolver;
    for (bool first = true;; first = false) {
        struct arena arena = {0};
        struct lint_result result;
        bool ok = lint_run(&arena, &request, &result, cli->err),
             settled = !ok || lint_is_settled(&result);

        arena_release(&arena);
        if (!settled && first)
            print_message("Waiting up to %s for the %s to have what the site file says.",
                          cli_value(cli, "wait"), by_resolver ? "resolver" : "servers");
        final->cautious = request.cautious && !settled;
        if (settled || !polling_pause(polling))
            return ok;
    }
}

static bool lint_site(struct cli *cli, int format)
{
    struct lint_request request = {.strict = cli_has(cli, "strict"), .jobs = cli->jobs};
    struct lint_result result;
    struct polling polling;
    struct output output;

    if (!cli_excludes(cli, "offline", "zone wait resolver-only probe") ||
        !cli_excludes(cli, "zone", "wait resolver-only probe") ||
        !cli_needs(cli, "origin", "zone") || !polling_init(cli, &polling) ||
        !output_check(cli, &report_kind))
        return false;

    struct project *project = workspace_open(cli, READ_ONLY);

    if (!(request.project = project))
        return false;
    lint_check_ignores(&project->site, &project->problems);
    if (!project_check(project, cli->err) || !workspace_selection(cli, project, &request.names) ||
        !read_sources(cli, &request) ||
        (cli_has(cli, "wait") && !wait_for_servers(cli, &request, &polling)))
        return false;
    request.now = cli_clock(cli);
    if (!lint_run(cli->arena, &request, &result, cli->err) || !output_open(cli, &output))
        return false;
    report_write(&(struct report){cli->arena, &result, cli->colour_output && !output_path(cli),
                                  output.stream},
                 format);
    cli->status =
        report_is_nagios(format) ? (enum status)report_nagios_code(&result) : lint_status(&result);
    return output_commit(cli, &output);
}

static bool run_lint(struct cli *cli)
{
    int format;

    if (!cli_format(cli, &format) || !cli_excludes(cli, "list-rules", "explain"))
        return false;

    bool as_json = text_equal(report_format_names[format], "json");

    if (output_path(cli) && (cli_has(cli, "list-rules") || cli_has(cli, "explain")))
        print_warning(cli, "--output is for reports; rules are printed on standard output");
    if (cli_has(cli, "list-rules"))
        return list_rules(cli, as_json);
    if (cli_has(cli, "explain"))
        return explain_rule(cli, cli_value(cli, "explain"), as_json);
    return lint_site(cli, format);
}

static void answer_nagios(struct cli *cli)
{
    if (report_is_nagios(cli_choice(cli, "format", 0)))
        cli->err->status = (enum status)report_nagios_failure(cli->arena, cli->err->text, stdout);
}

static const struct option options[] = {
    {.name = "offline", .help = "check only the site file and the lock"},
    {.name = "zone", .value = "FILE", .help = "check a zone file instead of live DNS"},
    {.name = "origin", .value = "NAME", .help = "the zone file's origin, where it has none"},
    {.name = "resolver-only", .help = "do not ask the authoritative servers"},
    {.name = "signatures",
     .value = "FILE",
     .help = "also check that this signed build would verify"},
    {.name = "wait", .value = "DURATION", .help = "poll the servers until they have the records"},
    {.name = "probe", .help = "also try the key authority and the probe URLs"},
    {.name = "strict", .help = "fail on warnings too"},
    OPTION_FORMAT(report_format_names),
    OPTION_JSON,
    OPTION_OUTPUT,
    {.name = "list-rules", .help = "list the rules"},
    {.name = "explain", .value = "RULE", .help = "describe one rule"},
    {0},
};

const struct command lint_command = {
    .name = "lint",
    .operands = "[DOMAIN...]",
    .max_operands = ANY_NUMBER,
    .summary = "Check that DNS serves what the site file says",
    .options = options,
    .examples = "domtool lint\n"
                "domtool lint --zone example.com.zone\n"
                "domtool lint --wait 10m --signatures signatures.json --format github",
    .run = run_lint,
    .on_failure = answer_nagios,
};
