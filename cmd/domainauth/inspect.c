#include "commands.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dns/name.h"
#include "domainauth.h"
#include "domainauth/pem.h"
#include "domainauth/signature.h"

struct inspection {
    struct cli *cli;
    const char *kind;
    json_t *parts;
    struct periods together;
};

static void add_part(struct inspection *inspection, const char *name, json_t *fields,
                     struct periods periods)
{
    struct arena *arena = inspection->cli->arena;
    json_t *part = json_pack("{s:s}", "part", name);

    json_object_update_new(part, fields);
    if (periods.count) {
        json_object_set_new(part, "from", json_text(time_format(arena, periods.items[0].start)));
        json_object_set_new(part, "until",
                            json_text(time_format(arena, periods.items[periods.count - 1].end)));
    }
    inspection->together = json_array_size(inspection->parts)
                               ? periods_overlap(arena, inspection->together, periods)
                               : periods;
    json_array_append_new(inspection->parts, part);
}

static void add_certificate(struct inspection *inspection, const char *name,
                            const struct certificate *certificate)
{
    json_t *fields = certificate_json(inspection->cli->arena, certificate);

    json_object_update_new(
        fields, json_pack("{s:I, s:b, s:o}", "bits", (json_int_t)rsa_bits(&certificate->key), "ca",
                          certificate->is_ca, "fault", json_text(certificate->fault)));
    add_part(inspection, name, fields, periods_of(inspection->cli->arena, certificate->period));
}

static void add_certificates(struct inspection *inspection, const struct certificates *list)
{
    for (size_t i = 0; i < list->count; i++)
        add_certificate(inspection, "certificate", list->items[i]);
}

/* The first name in the chain that is an organisation's record. */
static const char *record_owner(const struct chain *chain, const char *prefix)
{
    for (size_t i = 0; i < chain->pool.answer.count; i++)
        if (text_starts_with(chain->pool.answer.items[i].owner, prefix))
            return chain->pool.answer.items[i].owner;
    return NULL;
}

/* `domain` is NULL where it has to be guessed. */
static bool add_chain(struct inspection *inspection, const struct chain_messages *messages,
                      const char *domain)
{
    struct arena *arena = inspection->cli->arena;
    struct records anchors, records = {0};
    struct chain chain = {arena, &anchors, DOMAINAUTH_MAX_PERIOD};
    struct strings values = {0};
    struct periods periods = {0};
    struct error fault;

    if (!network_anchors(inspection->cli, &anchors) ||
        !chain_add_messages(&chain, messages, inspection->cli->err))
        return false;

    const char *veraid = record_owner(&chain, "_veraid."),
               *owner = record_owner(&chain, "_domainauth.");

    if (domain)
        owner =
            domainauth_owner(arena, veraid && !owner ? DIALECT_VERAID : DIALECT_DOMAINAUTH, domain);
    owner = owner ? owner : veraid;

    bool is_sound = owner ? chain_prove(&chain, owner, TYPE_TXT, &records, &periods, &fault)
                          : fail(&fault, "it has no _domainauth record");

    for (size_t i = 0; is_sound && i < records.count; i++)
        vec_add(arena, &values, (const char *)record_txt(arena, &records.items[i]).data);
    add_part(inspection, "DNSSEC chain",
             json_pack("{s:s?, s:I, s:o, s:o}", "name", owner ? name_bare(arena, owner) : NULL,
                       "messages", (json_int_t)messages->count, "records", json_texts(&values),
                       "fault", json_text(is_sound ? NULL : fault.text)),
             is_sound ? periods : (struct periods){0});
    return true;
}

static bool add_signature(struct inspection *inspection, struct bytes der)
{
    struct arena *arena = inspection->cli->arena;
    struct signature signature;

    if (!signature_parse(arena, der, &signature, inspection->cli->err))
        return false;
    add_certificates(inspection, &signature.certificates);
    add_part(inspection, "signature",
             json_pack("{s:s, s:o, s:b, s:s}", "service", signature.service, "attribution",
                       json_text(signature.attribution), "encapsulated", signature.is_encapsulated,
                       "content",
                       arena_printf(arena, "%s:%s", hash_names[signature.hash],
                                    hex_encode(arena, signature.content_digest))),
             periods_of(arena, signature.period));
    return true;
}

static bool add_bundle(struct inspection *inspection, const struct bundle *bundle)
{
    struct error ignored;

    inspection->kind = bundle->member ? "member-id" : "signature";
    if (!add_chain(inspection, &bundle->chain,
                   domainauth_organisation(inspection->cli->arena, DIALECT_VERAID,
                                           bundle->organisation, &ignored)))
        return false;
    add_certificate(inspection, "organisation certificate", bundle->organisation);
    if (!bundle->member)
        return add_signature(inspection, bundle->signature);
    add_certificates(inspection, &bundle->intermediates);
    add_certificate(inspection, "member certificate", bundle->member);
    return true;
}

static bool add_file(struct inspection *inspection, struct bytes file)
{
    struct arena *arena = inspection->cli->arena;
    struct certificates list = {0};
    struct bundle bundle;
    struct error ignored;

    if (bundle_parse(arena, file, &bundle, &ignored))
        return add_bundle(inspection, &bundle);
    inspection->kind = "chain";
    if (bundle_chain_parse(arena, file, &bundle.chain, &ignored))
        return add_chain(inspection, &bundle.chain, NULL);
    inspection->kind = "certificates";
    if (file.size > PEM_MAX_FILE || !pem_read_certificates(arena, file, &list, &ignored))
        return fail(inspection->cli->err, "it is not a bundle, a chain or a certificate");
    add_certificates(inspection, &list);
    return true;
}

static void print_field(struct arena *arena, const char *name, json_t *value)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        print_field(arena, name, json_array_get(value, i));
    if (json_is_string(value))
        print_line("  %-13s %s", name, json_string_value(value));
    else if (json_is_boolean(value))
        print_line("  %-13s %s", name, json_is_true(value) ? "yes" : "no");
    else if (json_is_integer(value))
        print_line("  %-13s %lld", name, (long long)json_integer_value(value));
}

static void print_text(const struct inspection *inspection)
{
    struct arena *arena = inspection->cli->arena;
    const char *name;
    json_t *value;

    for (size_t i = 0; i < json_array_size(inspection->parts); i++) {
        json_t *part = json_array_get(inspection->parts, i);

        print_line("%s", json_member_text(part, "part"));
        json_object_foreach(part, name, value)
        {
            if (!text_equal(name, "part"))
                print_field(arena, name, value);
        }
    }
    print_line("The periods of all parts overlap %s. Nothing was verified but a chain.",
               periods_text(arena, inspection->together));
}

static void print_json(const struct inspection *inspection)
{
    struct arena *arena = inspection->cli->arena;
    json_t *window = json_array();

    for (size_t i = 0; i < inspection->together.count; i++)
        json_array_append_new(
            window,
            json_pack("{s:s, s:s}", "from", time_format(arena, inspection->together.items[i].start),
                      "until", time_format(arena, inspection->together.items[i].end)));
    json_write_line(stdout,
                    json_pack("{s:i, s:s, s:O, s:o}", "version", 1, "kind", inspection->kind,
                              "parts", inspection->parts, "window", window));
}

static bool run_inspect(struct cli *cli)
{
    const char *path = cli->operands.items[0];
    struct bytes file;

    if (!file_read(cli->arena, path, BUNDLE_MAX_SIZE, &file, cli->err))
        return false;

    struct inspection inspection = {.cli = cli, .parts = json_array()};
    bool ok = add_file(&inspection, file) || fail_within(cli->err, "%s", path);

    if (ok)
        (cli_has(cli, "json") ? print_json : print_text)(&inspection);
    json_decref(inspection.parts);
    return ok;
}

const struct command domainauth_inspect_command = {
    .name = "domainauth inspect",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Show what a bundle, a chain or a certificate holds",
    .options = (const struct option[]){OPTION_JSON, {0}},
    .examples = "domtool domainauth inspect report.sig",
    .run = run_inspect,
};
