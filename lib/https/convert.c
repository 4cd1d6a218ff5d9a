#include "https/convert.h"

#include "base/text.h"
#include "dns/name.h"
#include "https/binding.h"

#include <string.h>
#include <strings.h>

#define HEADER_NAME "Alt-Svc:"

static struct binding binding_of(struct arena *arena, const struct record *record)
{
    struct binding binding;
    struct error ignored;

    binding_parse(arena, record, &binding, &ignored);
    return binding;
}

/* Sections 3.1 and 3.2: the smallest "ma" bounds the TTL of all. */
static void note_lifetime(struct conversion *conversion, const struct altsvc *value, uint32_t *ttl)
{
    if (altsvc_param(value, "persist"))
        strings_add_once(conversion->arena, &conversion->losses,
                         "persist is dropped, since DNS must not carry it");
    *ttl = origin_altsvc_ttl(value, *ttl);
}

bool convert_read_alt_svc(struct conversion *conversion, const char *text, struct records *records,
                          struct error *err)
{
    struct arena *arena = conversion->arena;
    struct strings lines = strings_split(arena, text, "\n");
    struct record record = {origin_owner(arena, &conversion->origin), conversion->draft_type,
                            conversion->ttl};
    struct strings addresses = {0};
    struct altsvc_list list;

    /* A repeated header continues the list. */
    for (size_t i = 0; i < lines.count; i++)
        if (strncasecmp(lines.items[i], HEADER_NAME, strlen(HEADER_NAME)) == 0)
            lines.items[i] =
                arena_printf(arena, "%s%s", i ? "," : "", lines.items[i] + strlen(HEADER_NAME));
    if (!altsvc_parse_dropping(arena, strings_join(arena, &lines, " "), &list, &addresses, err))
        return fail_within(err, "the input is not Alt-Svc");
    if (!list.count && !addresses.count)
        return fail(err, "'clear' names no alternative, so it has no records");
    if (!record.owner)
        return fail(err, "the origin's name is too long");
    for (size_t i = 0; i < addresses.count; i++)
        strings_add_once(
            arena, &conversion->losses,
            arena_printf(arena, "the alternative at %s is dropped, since a record needs a name",
                         addresses.items[i]));
    for (size_t i = 0; i < list.count; i++)
        note_lifetime(conversion, &list.items[i], &record.ttl);
    for (size_t i = 0; i < list.count; i++) {
        list.items[i].host = origin_altsvc_host(&conversion->origin, record.owner, &list.items[i]);

        struct httpssvc draft = httpssvc_from_altsvc(arena, &list.items[i], (uint16_t)(i + 1));

        record.rdata = httpssvc_to_wire(arena, &draft);
        if (record.rdata.size > RDATA_MAX)
            return fail(err, "alternative %zu is too long for a record", i + 1);
        if (!binding_parse(arena, &record, &(struct binding){0}, err))
            return fail_within(err, "alternative %zu", i + 1);
        vec_add(arena, records, record);
    }
    return true;
}

static void note_lost_params(struct arena *arena, const struct svcb *svcb, struct strings *losses)
{
    for (size_t i = 0; i < svcb->params.count; i++) {
        uint16_t key = svcb->params.items[i].key;

        if (key != SVCB_ALPN && key != SVCB_PORT && key != SVCB_NO_DEFAULT_ALPN)
            strings_add_once(arena, losses,
                             arena_printf(arena, "%s is dropped, since only RFC 9460 has it%s",
                                          svcb_key_name(arena, key),
                                          key == SVCB_ECH ? " (esnikeys is not ech)" : ""));
    }
}

/* The alternatives of one record: none for an alias, and one for each protocol. */
static struct altsvc_list convert_alternatives(struct arena *arena, uint16_t type,
                                               const struct binding *binding,
                                               const struct origin *origin, struct strings *losses)
{
    const struct svcb_param *alpn = svcb_find(&binding->svcb, SVCB_ALPN);
    struct altsvc value = {bytes_of(HTTPS_DEFAULT_PROTOCOL),
                           name_is_root(binding->target) ? NULL : binding->target,
                           svcb_port(&binding->svcb, origin->port)};
    struct altsvc_list list = {0};
    uint16_t key;

    if (binding->is_alias)
        return list;
    if (svcb_has_unknown_mandatory(&binding->svcb, &key) || (type == TYPE_HTTPS && !value.port)) {
        strings_add_once(
            arena, losses,
            "a record is dropped, since it cannot do without a parameter that only RFC 9460 has");
        return list;
    }
    note_lost_params(arena, &binding->svcb, losses);
    if (!alpn)
        vec_add(arena, &list, type == TYPE_HTTPS ? value : binding->altsvc);
    for (struct bytes rest = alpn ? alpn->value : (struct bytes){0};
         svcb_take_item(SVCB_ALPN, &rest, &value.protocol);)
        vec_add(arena, &list, value);
    return list;
}

static struct bytes service_data(struct conversion *conversion, const struct origin *origin,
                                 const struct altsvc *value, uint16_t priority, uint16_t type)
{
    struct arena *arena = conversion->arena;
    struct strings lost = {0};

    if (type != TYPE_HTTPS) {
        struct httpssvc draft = httpssvc_from_altsvc(arena, value, priority);

        return httpssvc_to_wire(arena, &draft);
    }

    /* The draft's services may have priority 0, which here would make an alias. */
    struct svcb svcb =
        origin_svcb_from_altsvc(arena, origin, value, priority ? priority : 1, &lost);

    if (!priority)
        strings_add_once(arena, &conversion->losses,
                         "priority 0 becomes 1, since in RFC 9460 it means an alias");
    for (size_t i = 0; i < lost.count; i++)
        strings_add_once(
            arena, &conversion->losses,
            arena_printf(arena, "%.100s is dropped, since RFC 9460 does not have it%s",
                         lost.items[i],
                         strcmp(lost.items[i], "esnikeys") == 0 ? " (esnikeys is not ech)" : ""));
    return svcb_to_wire(arena, &svcb);
}

static void convert_record(struct conversion *conversion, struct record record, uint16_t type,
                           struct records *converted)
{
    struct arena *arena = conversion->arena;
    struct origin origin = origin_of_owner(arena, record.owner, conversion->origin);
    struct binding binding = binding_of(arena, &record);
    struct altsvc_list list =
        convert_alternatives(arena, record.type, &binding, &origin, &conversion->losses);

    record.type = type;
    if (binding.is_alias && name_is_root(binding.target)) {
        strings_add_once(arena, &conversion->losses,
                         "an alias to '.' is dropped, since only RFC 9460 gives it a meaning");
    } else if (binding.is_alias) {
        record.rdata = type == TYPE_HTTPS
                           ? svcb_to_wire(arena, &(struct svcb){.target = binding.target})
                           : httpssvc_to_wire(arena, &(struct httpssvc){.target = binding.target});
        vec_add(arena, converted, record);
    }
    for (size_t i = 0; i < list.count; i++) {
        if (altsvc_param(&list.items[i], "ma") || altsvc_param(&list.items[i], "persist"))
            note_lifetime(conversion, &list.items[i], &record.ttl);
        record.rdata = service_data(conversion, &origin, &list.items[i], binding.priority, type);
        vec_add(arena, converted, record);
    }
}

struct records convert_records(struct conversion *conversion, const struct records *records,
                               uint16_t type)
{
    struct records converted = {0};
    struct map smallest = {0};

    for (size_t i = 0; i < records->count; i++) {
        if (type == TYPE_HTTPS && records->items[i].type == TYPE_HTTPS)
            vec_add(conversion->arena, &converted, records->items[i]);
        else
            convert_record(conversion, records->items[i], type, &converted);
    }
    /* An RRset has one TTL. */
    for (size_t i = 0; i < converted.count; i++) {
        const struct record *known = map_get(&smallest, converted.items[i].owner);

        if (!known || converted.items[i].ttl < known->ttl)
            map_put(conversion->arena, &smallest, converted.items[i].owner, &converted.items[i]);
    }
    for (size_t i = 0; i < converted.count; i++)
        converted.items[i].ttl =
            ((const struct record *)map_get(&smallest, converted.items[i].owner))->ttl;
    return converted;
}

struct ranked {
    const struct record *record;
    struct binding binding;
};

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;

    return a->binding.priority != b->binding.priority
               ? ORDER_OF(a->binding.priority, b->binding.priority)
               : ORDER_OF(a->record, b->record);
}

static const char *header_value(struct arena *arena, const struct record *record,
                                const struct altsvc *value)
{
    struct altsvc shown = {value->protocol, value->host ? value->host : record->owner, value->port};

    if (shown.host[0] == '*' || strcmp(name_host_part(shown.host), CONVERT_UNNAMED_HOST) == 0)
        shown.host = NULL;
    for (size_t i = 0; i < value->params.count; i++)
        if (!altsvc_is_lifetime_param(value->params.items[i].name))
            vec_add(arena, &shown.params, value->params.items[i]);
    vec_add(arena, &shown.params,
            (struct altsvc_param){"ma", arena_printf(arena, "%u", record->ttl)});
    return altsvc_text(arena, &shown);
}

const char *convert_alt_svc_header(struct arena *arena, const struct records *records,
                                   const struct origin *origin, struct strings *losses)
{
    struct ranked *order = arena_alloc(arena, records->count, sizeof(*order));
    struct strings values = {0};

    for (size_t i = 0; i < records->count; i++) {
        order[i] = (struct ranked){&records->items[i], binding_of(arena, &records->items[i])};
        if (order[i].binding.is_alias) {
            strings_add_once(
                arena, losses,
                "an alias is dropped, since Alt-Svc has none; 'domtool https resolve' follows it");
            return "";
        }
    }
    array_sort(order, records->count, sizeof(*order), compare_ranked);
    for (size_t i = 0; i < records->count; i++) {
        struct altsvc_list list =
            convert_alternatives(arena, order[i].record->type, &order[i].binding, origin, losses);

        for (size_t j = 0; j < list.count; j++)
            vec_add(arena, &values, header_value(arena, order[i].record, &list.items[j]));
    }
    return strings_join(arena, &values, ", ");
}

const char *convert_data_text(struct arena *arena, const struct record *record)
{
    struct httpssvc draft;
    struct error ignored;
    struct svcb svcb;

    if (record->type == TYPE_HTTPS && svcb_from_wire(arena, record->rdata, &svcb, &ignored))
        return svcb_to_text(arena, &svcb);
    if (record->type >= FIRST_PRIVATE_TYPE &&
        httpssvc_from_wire(arena, record->rdata, &draft, &ignored))
        return httpssvc_to_text(arena, &draft);
    return record_data_text(arena, record);
}
