#include "commands.h"

#include "base/table.h"
#include "base/text.h"
#include "cli/network.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dcv/audit.h"
#include "dns/name.h"

static bool read_site(struct cli *cli, struct dcv_audit *audit)
{
    const struct project *project =
        workspace_site_path(cli) ? workspace_open(cli, READ_ONLY) : NULL;

    for (size_t i = 0; project && i < project->site.domains.count; i++) {
        const struct site_domain *domain = project->site.domains.items[i];

        vec_add(cli->arena, &audit->site_domains, domain->name);
        for (size_t j = 0; j < domain->records.count; j++)
            if (domain->records.items[j].family == FAMILY_DCV)
                vec_add(cli->arena, &audit->listed, domain->records.items[j].record);
    }
    return project || !workspace_site_path(cli);
}

static bool gather(struct cli *cli, struct dcv_audit *audit, const char *domain)
{
    struct strings providers = cli_values(cli, "provider");
    struct zone *zone = arena_new(cli->arena, struct zone);

    if (cli_has(cli, "zone")) {
        if (!zone_load(cli->arena, zone, cli_value(cli, "zone"), domain, cli->err))
            return false;
        for (size_t i = 0; i < zone->notes.count; i++)
            print_warning(cli, "%s:%u: %s", zone->notes.items[i]->first.place.file,
                          zone->notes.items[i]->first.place.line, zone->notes.items[i]->message);
        audit->zone = zone;
        dcv_audit_zone(audit);
        return true;
    }
    for (size_t i = 0; i < providers.count; i++)
        if (!dcv_label_check(providers.items[i] = text_lower(cli->arena, providers.items[i]),
                             cli->err))
            return false;
    return (audit->validator = network_validator(cli)) &&
           dcv_audit_domain(audit, domain, &providers, cli->err);
}

static struct strings flags_of(struct arena *arena, const struct dcv_finding *finding)
{
    const char *names[] = {
        finding->is_expired ? "expired" : NULL, finding->is_dangling ? "dangling" : NULL,
        finding->is_unlisted ? "not-in-site-file" : NULL, finding->is_crowding ? "crowding" : NULL};
    struct strings flags = {0};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i])
            vec_add(arena, &flags, names[i]);
    return flags;
}

static void report(struct cli *cli, const struct dcv_audit *audit)
{
    struct table table = {.arena = cli->arena, .columns = 5};
    json_t *list = json_array();
    size_t flagged = 0;

    table_add_row(&table, (const char *[]){"NAME", "TYPE", "PROVIDER", "FLAGS", "VALUE"});
    for (size_t i = 0; i < audit->findings.count; i++) {
        const struct dcv_finding *finding = &audit->findings.items[i];
        const struct record *record = &finding->record;
        const char *type = type_name(cli->arena, record->type),
                   *data = record_data_text(cli->arena, record);
        struct strings flags = flags_of(cli->arena, finding);

        flagged += flags.count > 0;
        if (finding->unchecked)
            print_warning(cli, "%s may be dangling: %s", name_bare(cli->arena, record->owner),
                          finding->unchecked);
        if (finding->unchecked && !audit->zone)
            cli->status = STATUS_UNKNOWN;
        table_add_row(
            &table,
            (const char *[]){name_bare(cli->arena, record->owner), type, finding->provider,
                             flags.count ? strings_join(cli->arena, &flags, ",") : NULL, data});
        json_array_append_new(
            list, json_pack("{s:s, s:s, s:s, s:o, s:o, s:o}", "name", record->owner, "type", type,
                            "data", data, "provider", json_text(finding->provider), "flags",
                            json_texts(&flags), "unchecked", json_text(finding->unchecked)));
    }
    cli->status = flagged ? STATUS_WANTING : cli->status;
    if (cli_has(cli, "json"))
        json_write_line(stdout, json_pack("{s:i, s:O}", "version", 1, "records", list));
    else if (audit->findings.count)
        table_write(&table, "", stdout);
    json_decref(list);
    print_message("%zu validation record%s, %zu flagged.%s", audit->findings.count,
                  text_plural(audit->findings.count), flagged,
                  audit->zone ? "" : " Only known names were tried; --zone finds all.");
}

static bool run_audit(struct cli *cli)
{
    struct dcv_audit audit = {cli->arena, cli->now};
    const char *domain =
        cli->operands.count ? name_from_user(cli->arena, cli->operands.items[0], NAME_ANY, cli->err)
                            : NULL;

    if (!cli->operands.count && !cli_has(cli, "zone"))
        return fail(cli->err, "give a domain, or --zone FILE");
    if ((cli->operands.count && !domain) || !cli_excludes(cli, "zone", "provider") ||
        !read_site(cli, &audit) || !gather(cli, &audit, domain))
        return false;
    report(cli, &audit);
    return true;
}

static const struct option options[] = {
    {.name = "zone", .value = "FILE", .help = "read a zone file, whose origin is DOMAIN"},
    {.name = "provider",
     .value = "NAME",
     .help = "also ask for this provider's names",
     .repeats = true},
    OPTION_JSON,
    {0},
};

const struct command dcv_audit_command = {
    .name = "dcv audit",
    .operands = "[DOMAIN]",
    .max_operands = 1,
    .summary = "List validation records, and flag those that should go",
    .options = options,
    .examples = "domtool dcv audit example.com\n"
                "domtool dcv audit --zone example.com.zone",
    .run = run_audit,
};
