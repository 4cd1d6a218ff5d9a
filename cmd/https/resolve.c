#include "commands.h"

#include "base/encoding.h"
#include "base/json.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dns/name.h"
#include "https.h"
#include "https/convert.h"
#include "https/resolve.h"

static const char *const kind_names[] = {"service", "alias-target", "origin"};

bool option_draft_type(const struct cli *cli, uint16_t *type)
{
    uint64_t number = HTTPSSVC_DEFAULT_TYPE;
    bool ok = cli_number(cli, "type-code", FIRST_PRIVATE_TYPE, UINT16_MAX - 1, &number);

    *type = (uint16_t)number;
    return ok;
}

static const char *type_text(struct arena *arena, const struct record *record)
{
    return record->type >= FIRST_PRIVATE_TYPE ? "HTTPSSVC" : type_name(arena, record->type);
}

static const char *origin_text(struct arena *arena, const struct origin *origin)
{
    return arena_printf(arena, "%s://%s:%u", origin->scheme, name_bare(arena, origin->host),
                        origin->port);
}

static json_t *ech_json(struct arena *arena, const struct ech_config *config)
{
    json_t *suites = json_array();

    for (size_t i = 0; i < config->suites.count; i++)
        json_array_append_new(suites, json_pack("{s:i, s:i}", "kdf", config->suites.items[i].kdf,
                                                "aead", config->suites.items[i].aead));
    return json_pack("{s:i, s:i, s:i, s:o, s:o, s:s}", "version", config->version, "id", config->id,
                     "kem", config->kem, "suites", suites, "public-name",
                     json_text(config->public_name), "public-key",
                     base64_encode(arena, config->public_key));
}

static json_t *endpoint_json(struct arena *arena, const struct endpoint *endpoint)
{
    json_t *ech = json_array();

    for (size_t i = 0; i < endpoint->ech.count; i++)
        json_array_append_new(ech, ech_json(arena, &endpoint->ech.items[i]));
    return json_pack(
        "{s:s, s:o, s:s, s:i, s:o, s:o, s:b, s:o, s:o, s:b}", "kind", kind_names[endpoint->kind],
        "priority",
        endpoint->kind == ENDPOINT_SERVICE ? json_integer(endpoint->binding.priority) : json_null(),
        "host", name_bare(arena, endpoint->host), "port", endpoint->port, "alpn",
        json_texts(&endpoint->protocols), "addresses", json_texts(&endpoint->addresses),
        "from-hints", endpoint->has_only_hints, "ech", ech, "esnikeys",
        json_text(altsvc_param(&endpoint->binding.altsvc, "esnikeys")), "barred",
        endpoint->is_barred);
}

static void print_json(struct arena *arena, const struct resolution *resolution)
{
    json_t *chain = json_array(), *endpoints = json_array();

    for (size_t i = 0; i < resolution->chain.count; i++) {
        const struct record *record = &resolution->chain.items[i];

        json_array_append_new(chain,
                              json_pack("{s:s, s:s, s:I, s:s}", "name", record->owner, "type",
                                        type_text(arena, record), "ttl", (json_int_t)record->ttl,
                                        "data", convert_data_text(arena, record)));
    }
    for (size_t i = 0; i < resolution->endpoints.count; i++)
        json_array_append_new(endpoints, endpoint_json(arena, &resolution->endpoints.items[i]));
    json_write_line(
        stdout,
        json_pack("{s:i, s:s, s:b, s:s?, s:b, s:o, s:o, s:o, s:o, s:o}", "version", 1, "origin",
                  origin_text(arena, &resolution->origin), "upgraded", resolution->is_upgraded,
                  "name", resolution->owner, "dnssec", resolution->is_signed, "chain", chain,
                  "endpoints", endpoints, "alt-svc", json_text(resolution->alt_svc), "notes",
                  json_texts(&resolution->notes), "fault", json_text(resolution->fault)));
}

static void print_ech(struct arena *arena, const struct ech_config *config)
{
    struct strings suites = {0};

    for (size_t i = 0; i < config->suites.count; i++)
        vec_add(arena, &suites,
                arena_printf(arena, "%u/%u", config->suites.items[i].kdf,
                             config->suites.items[i].aead));
    if (config->version == ECH_VERSION)
        print_line("     ECH: public name %s, id %u, KEM 0x%04x, KDF/AEAD %s", config->public_name,
                   config->id, config->kem, strings_join(arena, &suites, " "));
    else
        print_line("     ECH: of the unknown version 0x%04x", config->version);
}

static void print_endpoint(struct arena *arena, size_t number, const struct endpoint *endpoint)
{
    const char *esnikeys = altsvc_param(&endpoint->binding.altsvc, "esnikeys");

    print_line("  %zu. %s:%u  %s", number, name_bare(arena, endpoint->host), endpoint->port,
               endpoint->kind == ENDPOINT_SERVICE  ? strings_join(arena, &endpoint->protocols, " ")
               : endpoint->kind == ENDPOINT_ORIGIN ? "(the origin itself)"
                                                   : "(the alias's target)");
    print_line("     %s%s",
               endpoint->addresses.count ? strings_join(arena, &endpoint->addresses, " ")
                                         : "no address",
               endpoint->has_only_hints ? " (hints alone)" : "");
    for (size_t i = 0; i < endpoint->ech.count; i++)
        print_ech(arena, &endpoint->ech.items[i]);
    if (esnikeys)
        print_line("     ESNI: %s", *esnikeys ? "has keys, so clients that can use them prefer it"
                                              : "none, but falling back to it is allowed");
    if (endpoint->is_barred)
        print_line("     no fallback for a client that encrypts the server name");
}

static void print_text(struct arena *arena, const struct resolution *resolution)
{
    print_line("%s%s", origin_text(arena, &resolution->origin),
               resolution->is_upgraded ? ", upgraded by its records" : "");
    print_line("Records (%s):", resolution->is_signed ? "validated with DNSSEC" : "not all signed");
    for (size_t i = 0; i < resolution->chain.count; i++) {
        const struct record *record = &resolution->chain.items[i];

        print_line("  %s %u %s %s", record->owner, record->ttl, type_text(arena, record),
                   convert_data_text(arena, record));
    }
    if (!resolution->chain.count)
        print_line("  none at %s", resolution->owner ? resolution->owner : "a name that long");
    print_line("Endpoints, in order:");
    for (size_t i = 0; i < resolution->endpoints.count; i++)
        print_endpoint(arena, i + 1, &resolution->endpoints.items[i]);
    if (resolution->alt_svc)
        print_line("Alt-Svc: %s", resolution->alt_svc);
    for (size_t i = 0; i < resolution->notes.count; i++)
        print_line("Note: %s.", resolution->notes.items[i]);
    if (resolution->fault)
        print_line("Fault: %s.", resolution->fault);
}

static bool run_resolve(struct cli *cli)
{
    struct resolution resolution;
    struct validator *validator;
    struct origin origin;
    uint16_t draft_type;

    if (!option_draft_type(cli, &draft_type) ||
        !origin_parse(cli->arena, cli->operands.items[0], &origin, cli->err) ||
        !(validator = network_validator(cli)) ||
        !https_resolve(cli->arena, validator, origin,
                       cli_choice(cli, "format", cli_has(cli, "type-code")) ? draft_type
                                                                            : TYPE_HTTPS,
                       &resolution, cli->err))
        return false;
    (cli_has(cli, "json") ? print_json : print_text)(cli->arena, &resolution);
    cli->status = resolution.fault ? STATUS_WANTING : STATUS_OK;
    return true;
}

static const struct option options[] = {
    {.name = "format",
     .value = "FORMAT",
     .help = "which records to ask for",
     .choices = binding_format_names},
    OPTION_TYPE_CODE,
    OPTION_JSON,
    {0},
};

const struct command https_resolve_command = {
    .name = "https resolve",
    .operands = "URL",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Show where a client would connect",
    .options = options,
    .examples = "domtool https resolve https://example.com",
    .run = run_resolve,
};
