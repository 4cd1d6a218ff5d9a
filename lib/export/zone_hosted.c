/* The formats of tools that manage hosted DNS. */
#include "export/zone_output.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "dns/name.h"
#include "dns/svcb.h"

#include <stdlib.h>
#include <string.h>

/* A JSON string is also one in YAML and in JavaScript. */
static const char *quoted(struct arena *arena, const char *text)
{
    const char *array = json_to_text(arena, json_pack("[o]", json_text(text)));

    return arena_strndup(arena, array + 1, strlen(array) - 2);
}

static const char *relative_name(struct arena *arena, const char *owner, const char *zone)
{
    size_t length = strlen(owner) - strlen(zone);

    return arena_strndup(arena, owner, length ? length - 1 : 0);
}

/* Neither tool knows records by number, or takes their data in generic form. */
static bool is_carried(struct arena *arena, struct zone_output *output,
                       const struct wanted_set *set, const char *tool)
{
    for (size_t i = 0; set->type != TYPE_TXT && i < set->records.count; i++) {
        if (text_starts_with(record_data_text(arena, &set->records.items[i]), "\\#")) {
            vec_add(arena, &output->warnings,
                    arena_printf(arena,
                                 "%s:%u: %s cannot express the %s record of %s, so it is left out",
                                 set->records.items[i].place.file, set->records.items[i].place.line,
                                 tool, type_name(arena, set->type), name_bare(arena, set->owner)));
            return false;
        }
    }
    return true;
}

static struct svcb svcb_of(struct arena *arena, const struct record *record)
{
    struct error ignored;
    struct svcb svcb;

    svcb_from_wire(arena, record->rdata, &svcb, &ignored);
    return svcb;
}

static void write_dnscontrol_record(struct arena *arena, const struct wanted_set *set,
                                    const struct record *record, FILE *out)
{
    const char *name = relative_name(arena, set->owner, set->domain->name);

    fprintf(out, ",\n    %s(%s, ", type_name(arena, set->type), quoted(arena, *name ? name : "@"));
    if (set->type == TYPE_HTTPS) {
        struct svcb svcb = svcb_of(arena, record);
        const char *params = strchr(strchr(svcb_to_text(arena, &svcb), ' ') + 1, ' ');

        fprintf(out, "%u, %s, %s", svcb.priority, quoted(arena, svcb.target),
                quoted(arena, params ? params + 1 : ""));
    } else {
        fputs(quoted(arena, set->type == TYPE_TXT ? bytes_text(record_txt(arena, record))
                                                  : record_target(arena, record)),
              out);
    }
    fprintf(out, ", TTL(%u))", set->ttl);
}

bool zone_write_dnscontrol(struct arena *arena, struct zone_output *output, FILE *out,
                           struct error *err)
{
    const struct site_domain *domain = NULL;

    (void)err;
    fputs(
        "// Written by domtool zone. require() it from dnsconfig.js, after the D() of each zone.\n",
        out);
    for (size_t i = 0; i < output->sets.count; i++) {
        const struct wanted_set *set = output->sets.items[i];

        if (!is_carried(arena, output, set, "DNSControl"))
            continue;
        if (!domain || set->domain != domain)
            fprintf(out, "%s\nD_EXTEND(%s", domain ? "\n);\n" : "",
                    quoted(arena, name_bare(arena, set->domain->name)));
        domain = set->domain;
        for (size_t j = 0; j < set->records.count; j++)
            write_dnscontrol_record(arena, set, &set->records.items[j], out);
    }
    fputs(domain ? "\n);\n" : "", out);
    return true;
}

/* octoDNS insists on keys in natural order: runs of digits compare as numbers. */
static int compare_naturally(const void *left, const void *right)
{
    const char *a = *(const char *const *)left, *b = *(const char *const *)right;

    while (*a || *b) {
        struct bytes a_text = {(const uint8_t *)a, strcspn(a, TEXT_DIGITS)},
                     b_text = {(const uint8_t *)b, strcspn(b, TEXT_DIGITS)};
        int order = bytes_compare(a_text, b_text);

        a += a_text.size;
        b += b_text.size;
        if (order || !*a || !*b)
            return order ? order : ORDER_OF(*a != '\0', *b != '\0');
        a += strspn(a, "0");
        b += strspn(b, "0");

        size_t a_digits = strspn(a, TEXT_DIGITS), b_digits = strspn(b, TEXT_DIGITS);

        if ((order = a_digits != b_digits ? ORDER_OF(a_digits, b_digits) : strncmp(a, b, a_digits)))
            return order;
        a += a_digits;
        b += b_digits;
    }
    return 0;
}

static const char *octodns_param(struct arena *arena, const struct svcb_param *param)
{
    struct strings items = {0};
    struct bytes item;

    if (param->key == SVCB_PORT)
        return arena_printf(arena, "%u", svcb_param_port(param));
    if (param->key == SVCB_ECH)
        return quoted(arena, base64_encode(arena, param->value));
    if (!svcb_key_takes_list(param->key))
        return param->value.size ? quoted(arena, bytes_text(arena_bytes(arena, param->value)))
                                 : "null";
    for (struct bytes rest = param->value; svcb_take_item(param->key, &rest, &item);)
        vec_add(
            arena, &items,
            quoted(arena, bytes_text(arena_bytes(arena, svcb_item_text(arena, param->key, item)))));
    return arena_printf(arena, "[%s]", strings_join(arena, &items, ", "));
}

static const char *octodns_https(struct arena *arena, const struct record *record)
{
    struct svcb svcb = svcb_of(arena, record);
    struct strings params = {0};

    for (size_t i = 0; i < svcb.params.count; i++)
        vec_add(arena, &params,
                arena_printf(arena, "%s: %s", svcb_key_name(arena, svcb.params.items[i].key),
                             octodns_param(arena, &svcb.params.items[i])));
    vec_sort(&params, compare_naturally);
    return arena_printf(arena, "{svcparams: {%s}, svcpriority: %u, targetname: %s}",
                        strings_join(arena, &params, ", "), svcb.priority,
                        quoted(arena, svcb.target));
}

/* octoDNS takes '" "' for a break between strings and drops it. To DIVE, two spaces are one. */
static const char *octodns_txt(struct arena *arena, const struct wanted_set *set,
                               const struct record *record)
{
    struct bytes value = record_txt(arena, record);
    const char *text = (const char *)value.data;
    struct buffer escaped = {0};

    if (!text_is_ascii(value) || text[0] == '"' || strchr(text, '\\') ||
        (set->family == FAMILY_DCV && strstr(text, "\" \"")))
        return NULL;
    for (; *text; text++)
        buffer_printf(&escaped, "%s%c%s", *text == ';' ? "\\" : "", *text,
                      text_starts_with(text, "\" \"") ? " " : "");
    return quoted(arena, buffer_finish_text(&escaped, arena));
}

static bool write_octodns_set(struct arena *arena, const struct wanted_set *set, FILE *out,
                              struct error *err)
{
    fprintf(out, "  - ttl: %u\n    type: %s\n", set->ttl, type_name(arena, set->type));
    if (set->type == TYPE_CNAME) {
        fprintf(out, "    value: %s\n",
                quoted(arena, record_target(arena, &set->records.items[0])));
        return true;
    }
    fputs("    values:\n", out);
    for (size_t i = 0; i < set->records.count; i++) {
        const struct record *record = &set->records.items[i];
        const char *value =
            set->type == TYPE_TXT ? octodns_txt(arena, set, record) : octodns_https(arena, record);

        if (!value)
            return fail(err,
                        "%s:%u: octoDNS would change or refuse this value, for its quotes, "
                        "backslashes or letters outside ASCII",
                        record->place.file, record->place.line);
        fprintf(out, "      - %s\n", value);
    }
    return true;
}

/* A file is one zone, which is taken to be the domain that all the others are under. */
static const char *common_zone(const struct wanted_sets *sets)
{
    const char *zone = sets->items[0]->domain->name;

    for (size_t i = 0; i < sets->count; i++)
        if (name_is_within(zone, sets->items[i]->domain->name))
            zone = sets->items[i]->domain->name;
    for (size_t i = 0; i < sets->count; i++)
        if (!name_is_within(sets->items[i]->owner, zone))
            return NULL;
    return zone;
}

bool zone_write_octodns(struct arena *arena, struct zone_output *output, FILE *out,
                        struct error *err)
{
    const char *zone = output->sets.count ? common_zone(&output->sets) : ".";
    struct strings names = {0};
    struct map by_name = {0};

    if (!zone)
        return fail(err, "an octoDNS file holds one zone; name the domain, as in 'domtool zone "
                         "example.com --format octodns'");
    for (size_t i = 0; i < output->sets.count; i++) {
        const char *name = relative_name(arena, output->sets.items[i]->owner, zone);
        struct wanted_sets *sets = map_get(&by_name, name);

        if (!is_carried(arena, output, output->sets.items[i], "octoDNS"))
            continue;
        if (!sets) {
            map_put(arena, &by_name, name, sets = arena_new(arena, struct wanted_sets));
            vec_add(arena, &names, name);
        }
        vec_add(arena, sets, output->sets.items[i]);
    }
    vec_sort(&names, compare_naturally);
    fprintf(out, "# Written by domtool zone: a source for the zone %s in octoDNS.\n---\n", zone);
    for (size_t i = 0; i < names.count; i++) {
        const struct wanted_sets *sets = map_get(&by_name, names.items[i]);

        fprintf(out, "%s:\n", quoted(arena, names.items[i]));
        for (size_t j = 0; j < sets->count; j++)
            if (!write_octodns_set(arena, sets->items[j], out, err))
                return false;
    }
    return true;
}
