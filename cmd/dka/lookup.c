/* dka discover and dka lookup. */
#include "commands.h"

#include "base/json_opaque.h"
#include "base/text.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dka/client.h"
#include "dns/name.h"

#include <string.h>

static const char *const outcome_names[] = {"found", "not-found", "misconfigured", "transient"};

static json_t *service_json(struct arena *arena, const struct dka_service *service)
{
    if (!service->host)
        return json_null();
    return json_pack("{s:s, s:i, s:o, s:s, s:b}", "host", name_bare(arena, service->host), "port",
                     service->port, "alpn", json_texts(&service->protocols), "url",
                     arena_printf(arena, "https://%s" DKA_ROOT, name_bare(arena, service->host)),
                     "dnssec", service->is_signed);
}

static void print_json(const struct cli *cli, const char *result, const char *error,
                       const struct dka_service *service, const struct dka_key_record *record)
{
    struct arena *arena = cli->arena;
    const char *text = json_to_text(
        arena, json_pack("{s:i, s:s, s:o, s:o, s:n}", "version", 1, "result", result, "error",
                         json_text(error), "service", service_json(arena, service), "record"));

    if (record)
        text =
            json_opaque_put(arena, text, "record",
                            json_opaque_put(arena, json_to_text(arena, json_incref(record->fields)),
                                            "metadata", record->metadata));
    puts(text);
}

/* `result` names the outcome. `record` may be NULL. */
static bool conclude(struct cli *cli, enum dka_outcome outcome, const char *result,
                     const struct dka_service *service, const struct dka_key_record *record)
{
    if (cli_has(cli, "json"))
        print_json(cli, result, outcome ? cli->err->text : NULL, service, record);
    if (!outcome && !service->is_signed)
        print_warning(cli, "the DKA record is not signed with DNSSEC, so a forged answer could "
                           "have named this host");
    cli->err->status = outcome == DKA_TRANSIENT ? STATUS_UNKNOWN : STATUS_WANTING;
    return !outcome;
}

static bool run_discover(struct cli *cli)
{
    const char *text = cli->operands.items[0], *at = strrchr(text, '@');
    const char *domain = name_from_user(cli->arena, at ? at + 1 : text, NAME_HOST, cli->err);
    struct validator *validator = domain ? network_validator(cli) : NULL;
    struct dka_service service;

    if (!validator)
        return false;

    enum dka_outcome outcome = dka_discover(cli->arena, validator, domain, &service, cli->err);

    if (!outcome && !cli_has(cli, "json")) {
        print_line("https://%s" DKA_ROOT, name_bare(cli->arena, service.host));
        print_line("  port %u%s%s", service.port, service.protocols.count ? ", alpn " : "",
                   strings_join(cli->arena, &service.protocols, " "));
    }
    return conclude(cli, outcome, outcome_names[outcome], &service, NULL);
}

static bool deliver(const struct cli *cli, const struct dka_key_record *whole)
{
    const json_t *record = whole->fields;
    struct strings methods = dka_methods(cli->arena, record);
    struct bytes key;

    dka_key_decode(cli->arena, json_member_text(record, "public_key"), &key);
    if (cli_has(cli, "output"))
        return (!output_path(cli) || replace_spares_zone(output_path(cli), key, cli->err)) &&
               output_write(cli, key);
    if (cli_has(cli, "json"))
        return true;
    print_line("address   %s", json_member_text(record, "email_address"));
    print_line("selector  %s", json_member_text(record, "selector"));
    print_line("verified  %s", strings_join(cli->arena, &methods, " "));
    print_line("version   %lld, of %s",
               (long long)json_integer_value(json_object_get(record, "version")),
               json_member_text(record, "updated_at"));
    print_line("metadata  %s", whole->metadata);
    print_line("key       %s", json_member_text(record, "public_key"));
    return true;
}

static bool run_lookup(struct cli *cli)
{
    struct validator *validator;
    struct dka_service service;
    struct http_client *http;
    struct dka_query query;
    struct dka_key_record record;

    if (cli_has(cli, "json") && text_equal(cli_value(cli, "output"), "-"))
        return fail(cli->err, "--json and -o - would both write to standard output");
    if (!dka_address_parse(cli->arena, cli->operands.items[0], &query.address, cli->err) ||
        !(query.selector = dka_selector_parse(cli->arena, cli_value(cli, "selector"), cli->err)) ||
        !output_may_replace(cli, output_path(cli)) || !(validator = network_validator(cli)) ||
        !(http = network_http_client(cli)))
        return false;

    enum dka_outcome outcome =
        dka_discover(cli->arena, validator, query.address.domain, &service, cli->err);

    if (!outcome && cli_has(cli, "require-dnssec") && !dka_check_signed(&service, cli->err))
        return conclude(cli, DKA_NOT_FOUND, "unsigned", &service, NULL);
    if (!outcome)
        outcome = dka_lookup(cli->arena, http, &service, &query, &record, cli->err);
    if (outcome)
        return conclude(cli, outcome, outcome_names[outcome], &service, NULL);

    struct strings required = cli_values(cli, "require");
    bool is_verified = dka_check_methods(cli->arena, record.fields, &required, cli->err);
    bool ok = is_verified
                  ? deliver(cli, &record) &&
                        conclude(cli, DKA_FOUND, outcome_names[DKA_FOUND], &service, &record)
                  : conclude(cli, DKA_NOT_FOUND, "unverified", &service, NULL);

    json_decref(record.fields);
    return ok;
}

const struct command dka_discover_command = {
    .name = "dka discover",
    .operands = "DOMAIN",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Find a domain's key authority",
    .options = (const struct option[]){OPTION_JSON, {0}},
    .examples = "domtool dka discover example.com",
    .run = run_discover,
};

static const struct option lookup_options[] = {
    {.name = "selector", .value = "NAME", .help = "which of the address's keys (default: default)"},
    {.name = "require", .value = "METHOD", .help = "such as dkim-validation", .repeats = true},
    {.name = "require-dnssec", .help = "refuse an authority that an unsigned record names"},
    {.name = "output", .value = "FILE", .help = "write the decoded key to FILE", .letter = 'o'},
    OPTION_JSON,
    {0},
};

const struct command dka_lookup_command = {
    .name = "dka lookup",
    .operands = "ADDRESS",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Fetch the public key of a mail address",
    .options = lookup_options,
    .examples = "domtool dka lookup alice@example.com --require dkim-validation -o alice.pub",
    .run = run_lookup,
};
