#include "site/sections.h"

#include "base/encoding.h"
#include "base/text.h"
#include "https/binding.h"
#include "https/ech_record.h"
#include "https/origin.h"

#include <string.h>

/* One entry of the list, which gives one record or, from Alt-Svc, several. */
struct https_entry {
    struct problems *problems;
    struct arena *arena;
    const struct field *field;
    struct site_domain *domain;
    struct map *last_priorities; /* by owner and type */
    struct origin origin;
    struct site_record base; /* all but the data */
    struct svcb svcb;
    uint16_t priority; /* 0 for the next in order */
};

static bool is_draft(const struct https_entry *entry)
{
    return entry->base.family == FAMILY_HTTPSSVC;
}

static void add_record(struct https_entry *entry, struct bytes rdata)
{
    struct site_record record = entry->base;

    record.record.rdata = rdata;
    if (record.ech)
        record.record = ech_record_with(entry->arena, record.record, (struct bytes){0}, false);
    vec_add(entry->arena, &entry->domain->records, record);
}

static uint16_t next_priority(struct https_entry *entry)
{
    const char *key =
        arena_printf(entry->arena, "%s %u", entry->base.record.owner, entry->base.record.type);
    uint16_t *last = map_get(entry->last_priorities, key);

    if (!last)
        map_put(entry->arena, entry->last_priorities, key,
                last = arena_new(entry->arena, uint16_t));
    *last = entry->priority ? entry->priority : (uint16_t)(*last + (*last < UINT16_MAX));
    entry->priority = 0;
    return *last;
}

static bool read_target(struct https_entry *entry, const struct field *field, const char **target)
{
    if (field && text_equal(field->value->text, ".")) {
        *target = ".";
        return true;
    }
    return field_name(entry->problems, field, NAME_ANY, target);
}

static void read_alias(struct https_entry *entry, const struct field *field)
{
    static const char *const others[] = {"priority", "target", "alt-svc", "esnikeys", NULL};
    static const char reason[] = "cannot stand beside alias, which only names another host";
    const char *target;

    field_forbid(entry->problems, entry->field, others, reason);
    site_forbid_params(entry->problems, entry->field, NULL, reason);
    if (!read_target(entry, field, &target))
        return;
    if (strcmp(target, entry->base.record.owner) == 0 || (is_draft(entry) && name_is_root(target)))
        field_reject(entry->problems, field, "name another host, or write a service entry",
                     "the alias points at itself");
    else if (is_draft(entry))
        add_record(entry, httpssvc_to_wire(entry->arena, &(struct httpssvc){.target = target}));
    else
        add_record(entry, svcb_to_wire(entry->arena, &(struct svcb){.target = target}));
}

static void add_alternative(struct https_entry *entry, const struct field *field,
                            const struct altsvc *value)
{
    const char *esnikeys = altsvc_param(value, "esnikeys");
    uint16_t priority = next_priority(entry);
    struct strings lost = {0};
    struct bytes keys;

    if (is_draft(entry)) {
        struct httpssvc record = httpssvc_from_altsvc(entry->arena, value, priority);

        if (esnikeys && !base64_decode(entry->arena, esnikeys, &keys))
            field_reject(entry->problems, field, "paste the base64 ESNIKeys, or \"\" for none",
                         "esnikeys is not base64 (section 7.1)");
        add_record(entry, httpssvc_to_wire(entry->arena, &record));
        return;
    }

    struct svcb svcb =
        origin_svcb_from_altsvc(entry->arena, &entry->origin, value, priority, &lost);

    if (lost.count)
        field_reject(entry->problems, field, "remove it, or use format: httpssvc-02",
                     "an RFC 9460 record cannot carry the Alt-Svc parameter %.100s%s",
                     lost.items[0], esnikeys ? " (esnikeys is not ech)" : "");
    add_record(entry, svcb_to_wire(entry->arena, &svcb));
}

static void read_alt_svc(struct https_entry *entry, const struct field *field)
{
    static const char *const others[] = {"target", "esnikeys", NULL};
    static const char reason[] = "cannot stand beside alt-svc, which describes the whole service";
    struct fields items = field_items(entry->arena, field);
    struct record *base = &entry->base.record;
    struct strings texts = {0};
    struct altsvc_list list;
    struct error err;
    const char *text;

    field_forbid(entry->problems, entry->field, others, reason);
    site_forbid_params(entry->problems, entry->field, NULL, reason);
    for (size_t i = 0; i < items.count; i++)
        if (field_text(entry->problems, &items.items[i], &text))
            vec_add(entry->arena, &texts, text);
    if (!altsvc_parse(entry->arena, strings_join(entry->arena, &texts, ", "), &list, &err) ||
        !(list.count || fail(&err, "it names no alternative"))) {
        field_reject(entry->problems, field,
                     "write the header's value in single quotes, as in 'h3=\":443\"; ma=3600'",
                     "alt-svc is unusable: %s", err.text);
        return;
    }
    for (size_t i = 0; i < list.count; i++) {
        struct altsvc *value = &list.items[i];

        base->ttl = origin_altsvc_ttl(value, base->ttl);
        value->host = origin_altsvc_host(&entry->origin, base->owner, value);
        add_alternative(entry, field, value);
    }
}

/* The draft's record holds one protocol, so a list of them gives a record each. */
static void read_draft_service(struct https_entry *entry)
{
    static const char *const carried[] = {"alpn", "port", NULL};
    const struct field *esnikeys = field_get(entry->field, "esnikeys");
    const struct svcb_param *alpn = svcb_find(&entry->svcb, SVCB_ALPN);
    struct altsvc value = {.port = entry->origin.port};
    struct altsvc_param keys = {"esnikeys", NULL};

    site_forbid_params(entry->problems, entry->field, carried,
                       "has no place in a httpssvc-02 record");
    if (!field_require(entry->problems, entry->field, "alpn", "[h2]") || !alpn)
        return;
    if (svcb_find(&entry->svcb, SVCB_PORT))
        field_u16(entry->problems, field_get(entry->field, "port"), 1, &value.port);
    if (field_text(entry->problems, esnikeys, &keys.value))
        vec_add(entry->arena, &value.params, keys);
    value.host = name_is_root(entry->svcb.target) ? NULL : entry->svcb.target;
    for (struct bytes rest = alpn->value; svcb_take_item(SVCB_ALPN, &rest, &value.protocol);)
        add_alternative(entry, esnikeys, &value);
}

static void read_service(struct https_entry *entry)
{
    static const char *const draft_only[] = {"esnikeys", NULL};

    entry->svcb.target = ".";
    read_target(entry, field_get(entry->field, "target"), &entry->svcb.target);
    if (is_draft(entry)) {
        read_draft_service(entry);
        return;
    }
    field_forbid(entry->problems, entry->field, draft_only,
                 "belongs to format: httpssvc-02, and is not ech");
    if (site_ech_is_elsewhere(field_get(entry->field, "ech")))
        entry->base.ech =
            site_read_ech(entry->problems, field_get(entry->field, "ech"), &entry->svcb);
    entry->svcb.priority = next_priority(entry);
    add_record(entry, svcb_to_wire(entry->arena, &entry->svcb));
}

static bool check_scheme(const char *scheme, struct error *err)
{
    if (!text_made_of(scheme, TEXT_ALNUM "-") || !text_in_set(scheme[0], TEXT_LETTERS))
        return fail(err, "'%.100s' is not a URL scheme", scheme);
    if (text_choice(scheme, (const char *const[]){"http", NULL}) == 0)
        return fail(err, "records must not be published for http (RFC 9460, section 9.1)");
    return true;
}

static bool read_owner(struct https_entry *entry)
{
    struct problems *problems = entry->problems;
    struct origin *origin = &entry->origin;
    size_t before = problems->reported;

    *origin = (struct origin){"https", entry->domain->name, HTTPS_PORT};
    field_name_under(problems, field_get(entry->field, "name"), origin->host, NAME_OWNER,
                     &origin->host);
    field_u16(problems, field_get(entry->field, "origin-port"), 1, &origin->port);
    field_checked(problems, field_get(entry->field, "scheme"), check_scheme, "use https or wss",
                  &origin->scheme);
    origin->scheme = text_lower(entry->arena, origin->scheme);

    const char *owner = origin_owner(entry->arena, origin);

    if (site_owner_fits(problems, entry->field, owner) && strstr(owner, ".*"))
        field_reject(problems, field_get(entry->field, "name"), "name each host",
                     "a wildcard must be the first label, so it cannot follow a port and scheme");
    entry->base.record.owner = owner ? owner : origin->host;
    return problems->reported == before;
}

static void read_format(struct https_entry *entry)
{
    static const char *const draft_only[] = {"type-code", NULL};
    const struct field *code = field_get(entry->field, "type-code");
    int format = 0;

    field_choice(entry->problems, field_get(entry->field, "format"), binding_format_names, &format);
    entry->base.family = format ? FAMILY_HTTPSSVC : FAMILY_HTTPS;
    entry->base.record.type = format ? HTTPSSVC_DEFAULT_TYPE : TYPE_HTTPS;
    if (!format)
        field_forbid(entry->problems, entry->field, draft_only, "belongs to format: httpssvc-02");
    else if (field_u16(entry->problems, code, 1, &entry->base.record.type) &&
             (entry->base.record.type < FIRST_PRIVATE_TYPE ||
              entry->base.record.type == UINT16_MAX))
        field_reject(entry->problems, code, "use 65280 to 65534",
                     "type-code must be one for private use (RFC 6895)");
}

static void read_entry(struct https_entry *entry)
{
    static const char *const keys[] = {"name",     "origin-port", "scheme",  "ttl",    "alias",
                                       "priority", "target",      "alt-svc", "format", "type-code",
                                       "esnikeys", "ech",         NULL};
    const struct field *field = entry->field, *priority = field_get(field, "priority");
    size_t first_record = entry->domain->records.count;

    if (!site_read_params(entry->problems, field, keys, &entry->svcb))
        return;
    if (field->value->kind == NODE_NULL) {
        field_reject(entry->problems, field, "fill it in, or remove it", "the entry is empty");
        return;
    }

    bool has_owner = read_owner(entry);

    read_format(entry);
    field_ttl(entry->problems, field_get(field, "ttl"), &entry->base.record.ttl);
    if (field_u16(entry->problems, priority, 0, &entry->priority) && !entry->priority)
        field_reject(entry->problems, priority, "write alias: HOST, or a priority from 1",
                     "priority 0 means an alias");
    if (field_get(field, "alias"))
        read_alias(entry, field_get(field, "alias"));
    else if (field_get(field, "alt-svc"))
        read_alt_svc(entry, field_get(field, "alt-svc"));
    else
        read_service(entry);
    /* Under a stand-in owner, the records would clash with others. */
    if (!has_owner)
        entry->domain->records.count = first_record;
}

void site_read_https(struct problems *problems, const struct field *field,
                     struct site_domain *domain)
{
    struct fields items = field_items(problems->arena, field);
    struct map last_priorities = {0};

    for (size_t i = 0; i < items.count; i++) {
        struct https_entry entry = {
            .problems = problems,
            .arena = problems->arena,
            .field = &items.items[i],
            .domain = domain,
            .last_priorities = &last_priorities,
            .base = {.record = {.ttl = domain->ttl, .place = items.items[i].place}},
        };

        read_entry(&entry);
    }
}
