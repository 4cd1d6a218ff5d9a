#include "site/https_entries.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "dns/suffix.h"
#include "https/binding.h"
#include "site/sections.h"

#include <string.h>

static void collect(struct conversion *conversion, const struct site_domain *domain,
                    struct records *records)
{
    struct arena *arena = conversion->arena;

    for (size_t i = 0; i < domain->records.count; i++) {
        const struct site_record *entry = &domain->records.items[i];

        if (entry->family == FAMILY_HTTPS || entry->family == FAMILY_HTTPSSVC)
            vec_add(arena, records, entry->record);
        if (entry->ech)
            strings_add_printf(
                arena, &conversion->losses,
                "the ech on line %u is dropped, since the file does not have its value",
                entry->ech->place.line);
    }
}

struct records https_entries_read(struct conversion *conversion, struct bytes text,
                                  const char *file, struct problems *problems)
{
    struct field root = {"the input", {file, 1, 1}, yaml_read(text, file, problems)};
    struct site_domain domain = {.name = conversion->origin.host, .ttl = conversion->ttl};
    bool is_mapping = root.value && root.value->kind == NODE_MAPPING;
    struct records records = {0};
    struct site site = {0};

    if (is_mapping && field_get(&root, "domains"))
        site_parse(&site, text, file, problems);
    else if (root.value)
        site_read_https(problems,
                        is_mapping && field_get(&root, "https") ? field_get(&root, "https") : &root,
                        &domain);
    collect(conversion, &domain, &records);
    for (size_t i = 0; i < site.domains.count; i++)
        collect(conversion, site.domains.items[i], &records);
    return records;
}

static bool is_plain_text(struct bytes value)
{
    for (size_t i = 0; i < value.size; i++)
        if (value.data[i] < ' ' || value.data[i] > '~')
            return false;
    return true;
}

/* NULL for what is not plain text. A JSON string is also one of YAML's. */
static const char *scalar(struct arena *arena, struct bytes value)
{
    const char *text = (const char *)arena_bytes(arena, value).data;

    if (!is_plain_text(value))
        return NULL;
    if (text_made_of(text, TEXT_ALNUM "._-/") && text[0] != '-' &&
        !text_equal(text_lower(arena, text), "null"))
        return text;
    return json_to_text(arena, json_text(text));
}

static const char *name_scalar(struct arena *arena, const char *name)
{
    return name_is_root(name) ? "." : scalar(arena, bytes_of(name_bare(arena, name)));
}

static const char *param_value(struct arena *arena, const struct svcb_param *param)
{
    struct strings items = {0};
    struct bytes item;

    if (param->key == SVCB_NO_DEFAULT_ALPN)
        return "true";
    if (param->key == SVCB_PORT)
        return arena_printf(arena, "%u", svcb_param_port(param));
    if (!svcb_key_takes_list(param->key))
        return scalar(arena, param->key == SVCB_ECH ? bytes_of(base64_encode(arena, param->value))
                                                    : param->value);
    for (struct bytes rest = param->value; svcb_take_item(param->key, &rest, &item);) {
        vec_add(arena, &items, scalar(arena, svcb_item_text(arena, param->key, item)));
        if (!items.items[items.count - 1])
            return NULL;
    }
    return arena_printf(arena, "[%s]", strings_join(arena, &items, ", "));
}

struct yaml_entry {
    struct arena *arena;
    struct strings lines;
    bool is_lost;
};

static void add(struct yaml_entry *entry, const char *key, const char *value)
{
    entry->is_lost = entry->is_lost || !value;
    if (value)
        vec_add(entry->arena, &entry->lines, arena_printf(entry->arena, "%s: %s", key, value));
}

static void add_number(struct yaml_entry *entry, const char *key, unsigned number)
{
    add(entry, key, arena_printf(entry->arena, "%u", number));
}

static void add_owner(struct yaml_entry *entry, const char *owner, const char *domain)
{
    struct origin origin =
        origin_of_owner(entry->arena, owner, (struct origin){"https", NULL, HTTPS_PORT});

    if (!name_is_within(origin.host, domain))
        entry->is_lost = true;
    else if (strcmp(origin.host, domain) != 0)
        add(entry, "name",
            scalar(entry->arena, (struct bytes){(const uint8_t *)origin.host,
                                                strlen(origin.host) - strlen(domain) - 1}));
    if (origin.port != HTTPS_PORT)
        add_number(entry, "origin-port", origin.port);
    if (strcmp(origin.scheme, "https") != 0)
        add(entry, "scheme", scalar(entry->arena, bytes_of(origin.scheme)));
}

static void add_data(struct yaml_entry *entry, const struct record *record)
{
    struct arena *arena = entry->arena;
    struct binding binding;
    struct error ignored;

    binding_parse(arena, record, &binding, &ignored);
    if (binding.is_alias)
        add(entry, "alias", name_scalar(arena, binding.target));
    else
        add_number(entry, "priority", binding.priority ? binding.priority : 1);
    if (!binding.is_alias && record->type != TYPE_HTTPS)
        add(entry, "alt-svc", scalar(arena, bytes_of(altsvc_text(arena, &binding.altsvc))));
    else if (!binding.is_alias)
        add(entry, "target", name_scalar(arena, binding.target));
    for (size_t i = 0; !binding.is_alias && i < binding.svcb.params.count; i++)
        add(entry, svcb_key_name(arena, binding.svcb.params.items[i].key),
            param_value(arena, &binding.svcb.params.items[i]));
    if (record->type != TYPE_HTTPS)
        add(entry, "format", BINDING_DRAFT);
    if (record->type != TYPE_HTTPS && record->type != HTTPSSVC_DEFAULT_TYPE)
        add_number(entry, "type-code", record->type);
    add_number(entry, "ttl", record->ttl);
}

/* Of the first record and of all that share its registered domain. */
static const char *common_domain(struct arena *arena, const struct records *records,
                                 struct origin usual)
{
    const char *domain = origin_of_owner(arena, records->items[0].owner, usual).host;

    domain = text_starts_with(domain, "*.") ? name_parent(domain) : domain;
    for (size_t i = 1; i < records->count; i++)
        while (!name_is_within(records->items[i].owner, domain) &&
               name_is_within(records->items[i].owner, suffix_registered_domain(domain)))
            domain = name_parent(domain);
    return domain;
}

const char *https_entries_write(struct conversion *conversion, const struct records *records)
{
    struct arena *arena = conversion->arena;
    const char *domain = conversion->origin.host;
    struct buffer text = {0};

    if (strcmp(domain, CONVERT_UNNAMED_HOST) == 0 && records->count)
        domain = common_domain(arena, records, conversion->origin);
    if (strcmp(domain, CONVERT_UNNAMED_HOST) != 0)
        buffer_printf(&text, "# Under %s:\n", name_bare(arena, domain));
    buffer_add_text(&text, "https:\n");

    size_t heading = text.size;
    for (size_t i = 0; i < records->count; i++) {
        struct yaml_entry entry = {arena};

        add_owner(&entry, records->items[i].owner, domain);
        add_data(&entry, &records->items[i]);
        if (entry.is_lost)
            vec_add(arena, &conversion->losses,
                    arena_printf(arena,
                                 "a record of %s is dropped, since it is outside %s or has a value "
                                 "that is not plain text",
                                 records->items[i].owner, domain));
        else
            buffer_printf(&text, "  - %s\n", strings_join(arena, &entry.lines, "\n    "));
    }
    if (text.size == heading)
        buffer_truncate(&text, 0);
    return buffer_finish_text(&text, arena);
}
