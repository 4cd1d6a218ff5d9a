#include "https/resolve.h"

#include "base/text.h"
#include "dns/name.h"
#include "https/convert.h"

#include <string.h>

struct resolver {
    struct arena *arena;
    struct validator *validator;
    uint16_t type;
    struct resolution *result;
    const char *alias_target; /* of the last alias that was followed */
    bool is_unavailable;
    struct error *err;
};

static void note(const struct resolver *resolver, const char *format, ...) PRINTF_LIKE(2, 3);

static void note(const struct resolver *resolver, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    strings_add_once(resolver->arena, &resolver->result->notes,
                     arena_vprintf(resolver->arena, format, args));
    va_end(args);
}

/* Adds the CNAMEs on the way to the chain. */
static bool look_up(const struct resolver *resolver, const char *name, struct records *records)
{
    const struct lookup *lookup = validator_lookup(resolver->validator, name, resolver->type);
    struct answer answer;

    if (!lookup_check(lookup, resolver->err))
        return false;
    resolver->result->is_signed = resolver->result->is_signed && lookup->verdict == VERDICT_SECURE;
    while ((answer = answer_of(resolver->arena, &lookup->message, name, resolver->type)).kind ==
           ANSWER_ALIAS) {
        vec_add(resolver->arena, &resolver->result->chain, answer.records.items[0]);
        name = answer.target;
    }
    *records = answer.kind == ANSWER_DATA ? answer.records : (struct records){0};
    records_sort(records);
    return true;
}

static void add_items(struct arena *arena, struct strings *list, const struct svcb *svcb,
                      uint16_t key)
{
    const struct svcb_param *param = svcb_find(svcb, key);
    struct bytes item;

    for (struct bytes rest = param ? param->value : (struct bytes){0};
         svcb_take_item(key, &rest, &item);)
        vec_add(arena, list,
                (const char *)arena_bytes(arena, svcb_item_text(arena, key, item)).data);
}

static bool is_usable(const struct resolver *resolver, const struct binding *binding)
{
    uint16_t key;

    if (svcb_has_unknown_mandatory(&binding->svcb, &key))
        note(resolver, "a record is skipped, since it makes %s mandatory",
             svcb_key_name(resolver->arena, key));
    else if (altsvc_param(&binding->altsvc, "persist"))
        note(resolver, "a record is skipped, since it has persist (section 3.1)");
    else
        return true;
    return false;
}

static void add_service(const struct resolver *resolver, const struct record *record,
                        const struct binding *binding)
{
    struct endpoint endpoint = {ENDPOINT_SERVICE, binding_host(binding, record->owner),
                                binding->altsvc.port, *binding};
    const struct svcb_param *ech = svcb_find(&binding->svcb, SVCB_ECH);
    struct arena *arena = resolver->arena;
    struct error fault;

    if (record->type != TYPE_HTTPS) {
        vec_add(arena, &endpoint.protocols,
                (const char *)arena_bytes(arena, binding->altsvc.protocol).data);
    } else {
        endpoint.port = svcb_port(&binding->svcb, resolver->result->origin.port);
        add_items(arena, &endpoint.protocols, &binding->svcb, SVCB_ALPN);
        if (!svcb_find(&binding->svcb, SVCB_NO_DEFAULT_ALPN))
            strings_add_once(arena, &endpoint.protocols, HTTPS_DEFAULT_PROTOCOL);
    }
    if (ech && !ech_parse(arena, ech->value, &endpoint.ech, &fault)) {
        note(resolver, "the ech of %s is unusable: %s", name_bare(arena, endpoint.host),
             fault.text);
        endpoint.ech.count = 0;
    }
    vec_add(arena, &resolver->result->endpoints, endpoint);
}

/* The alias to follow, or else NULL and the services. */
static const char *read_rrset(const struct resolver *resolver, const struct records *records)
{
    struct binding *bindings = arena_alloc(resolver->arena, records->count, sizeof(*bindings));
    struct resolution *result = resolver->result;
    const char *alias = NULL;
    struct records usable = {0};
    struct error fault;

    for (size_t i = 0; i < records->count; i++) {
        struct binding *binding = &bindings[usable.count];

        vec_add(resolver->arena, &result->chain, records->items[i]);
        if (binding_parse(resolver->arena, &records->items[i], binding, &fault)) {
            alias = binding->is_alias && !alias ? binding->target : alias;
            if (binding->is_alias && binding->has_params)
                note(resolver, "the alias at %s has parameters, which clients ignore",
                     name_bare(resolver->arena, records->items[i].owner));
            if (!binding->is_alias && is_usable(resolver, binding))
                vec_add(resolver->arena, &usable, records->items[i]);
        } else if (resolver->type == TYPE_HTTPS) {
            result->fault =
                arena_printf(resolver->arena,
                             "a record is malformed, so clients ignore them all: %s", fault.text);
            return NULL;
        } else {
            note(resolver, "a record is skipped: %s", fault.text);
        }
    }
    if (alias && records->count > 1)
        note(resolver, "clients follow one alias of %s, and ignore its other records",
             name_bare(resolver->arena, records->items[0].owner));
    for (size_t i = 0; !alias && i < usable.count; i++) {
        add_service(resolver, &usable.items[i], &bindings[i]);
        if (i && bindings[i].priority == bindings[i - 1].priority)
            note(resolver, "clients shuffle endpoints of the same priority");
    }
    if (!alias && usable.count)
        result->alt_svc =
            convert_alt_svc_header(resolver->arena, &usable, &result->origin, &(struct strings){0});
    return alias;
}

static bool follow_aliases(struct resolver *resolver, const char *name)
{
    struct resolution *result = resolver->result;
    struct strings visited = {0};
    struct records records;

    result->owner = name;
    while (name && !result->fault) {
        vec_add(resolver->arena, &visited, name);
        if (!look_up(resolver, name, &records))
            return false;
        if (result->chain.count > HTTPS_MAX_CHAIN)
            result->fault = arena_printf(resolver->arena, "there are more than %d aliases in a row",
                                         HTTPS_MAX_CHAIN);
        else if (!(name = read_rrset(resolver, &records)))
            break;
        else if ((resolver->is_unavailable = name_is_root(name)))
            result->fault = "the alias to '.' says that the service is not available";
        else if (strings_contain(&visited, name))
            result->fault = arena_printf(resolver->arena, "aliases lead in a loop through %s",
                                         name_bare(resolver->arena, name));
        resolver->alias_target = name;
    }
    if (result->fault)
        resolver->alias_target = NULL;
    return true;
}

static bool find_records(struct resolver *resolver)
{
    struct origin origin = resolver->result->origin;
    const char *owner = origin_owner(resolver->arena, &origin);

    if (owner && !follow_aliases(resolver, owner))
        return false;
    if (resolver->type != TYPE_HTTPS || strcmp(origin.scheme, "wss") != 0)
        return true;
    note(resolver, "browsers use the records of the https origin for wss (RFC 9460, section 9.6)");
    origin.scheme = "https";
    owner = origin_owner(resolver->arena, &origin);
    if (!owner || records_first(&resolver->result->chain, TYPE_HTTPS))
        return true;
    resolver->result->chain.count = 0;
    return follow_aliases(resolver, owner);
}

static bool add_addresses(const struct resolver *resolver, struct endpoint *endpoint)
{
    const struct lookup *lookups[] = {
        validator_start(resolver->validator, endpoint->host, TYPE_A),
        validator_start(resolver->validator, endpoint->host, TYPE_AAAA)};

    validator_wait(resolver->validator);
    for (size_t i = 0; i < COUNT_OF(lookups); i++) {
        struct records records = lookups[i]->answer.kind == ANSWER_DATA ? lookups[i]->answer.records
                                                                        : (struct records){0};

        if (!lookup_check(lookups[i], resolver->err))
            return false;
        records_sort(&records);
        for (size_t j = 0; j < records.count; j++)
            vec_add(resolver->arena, &endpoint->addresses,
                    record_data_text(resolver->arena, &records.items[j]));
    }
    if (!endpoint->addresses.count) {
        add_items(resolver->arena, &endpoint->addresses, &endpoint->binding.svcb, SVCB_IPV4HINT);
        add_items(resolver->arena, &endpoint->addresses, &endpoint->binding.svcb, SVCB_IPV6HINT);
        endpoint->has_only_hints = endpoint->addresses.count;
    }
    return true;
}

/* The draft's section 7.1. With ECH, the fallbacks go only if every service has it. */
static void bar_fallbacks(struct resolution *result)
{
    bool used_esni = false, all_have_ech = result->endpoints.items[0].kind == ENDPOINT_SERVICE;

    for (size_t i = 0; i < result->endpoints.count; i++) {
        struct endpoint *endpoint = &result->endpoints.items[i];
        const char *esnikeys = altsvc_param(&endpoint->binding.altsvc, "esnikeys");

        if (endpoint->kind == ENDPOINT_SERVICE)
            all_have_ech = all_have_ech && endpoint->ech.count;
        endpoint->is_barred =
            (used_esni && !esnikeys) || (all_have_ech && endpoint->kind != ENDPOINT_SERVICE);
        used_esni = used_esni || (esnikeys && *esnikeys);
    }
}

static const char *why_unreachable(const struct resolution *result)
{
    const char *fault = "no endpoint has an address";

    for (size_t i = 0; i < result->endpoints.count; i++) {
        if (!result->endpoints.items[i].addresses.count)
            continue;
        if (!result->endpoints.items[i].is_barred)
            return NULL;
        fault = "a client that encrypts the server name may use no endpoint that has an address";
    }
    return fault;
}

bool https_resolve(struct arena *arena, struct validator *validator, struct origin origin,
                   uint16_t type, struct resolution *resolution, struct error *err)
{
    struct resolver resolver = {arena, validator, type, resolution, .err = err};

    *resolution = (struct resolution){.origin = origin_secured(origin), .is_signed = true};
    if (!find_records(&resolver))
        return false;
    if (resolver.alias_target || resolution->endpoints.count || resolver.is_unavailable)
        resolution->is_upgraded = strcmp(origin.scheme, resolution->origin.scheme) != 0;
    else
        resolution->origin = origin;
    if (resolver.alias_target)
        vec_add(arena, &resolution->endpoints,
                (struct endpoint){ENDPOINT_ALIAS_TARGET, resolver.alias_target,
                                  resolution->origin.port});
    vec_add(arena, &resolution->endpoints,
            (struct endpoint){ENDPOINT_ORIGIN, origin.host, resolution->origin.port});
    bar_fallbacks(resolution);
    for (size_t i = 0; i < resolution->endpoints.count; i++)
        if (!add_addresses(&resolver, &resolution->endpoints.items[i]))
            return false;
    if (!resolution->fault)
        resolution->fault = why_unreachable(resolution);
    return true;
}
