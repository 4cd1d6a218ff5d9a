#include "https/httpssvc.h"

#include "base/encoding.h"
#include "dns/escape.h"
#include "dns/name.h"

struct bytes httpssvc_to_wire(struct arena *arena, const struct httpssvc *record)
{
    struct buffer wire = {0};

    buffer_add_number(&wire, 1, record->form);
    buffer_add_number(&wire, 2, record->priority);
    name_to_wire(&wire, record->target);
    buffer_add(&wire, record->value);
    return buffer_finish(&wire, arena);
}

bool httpssvc_from_wire(struct arena *arena, struct bytes rdata, struct httpssvc *record,
                        struct error *err)
{
    uint32_t form, priority;

    if (!bytes_take_number(&rdata, 1, &form) || !bytes_take_number(&rdata, 2, &priority) ||
        !(record->target = name_from_wire(arena, &rdata)))
        return fail(err, "its type, priority or target is malformed");
    record->form = (uint8_t)form;
    record->priority = (uint16_t)priority;
    record->value = arena_bytes(arena, rdata);
    if (form > HTTPSSVC_SERVICE)
        return fail(err, "its SvcRecordType is %u, not 0 or 1 (section 2.3)", form);
    if (form == HTTPSSVC_ALIAS && priority)
        return fail(err, "an alias must have priority 0 (section 2.1)");
    return true;
}

const char *httpssvc_to_text(struct arena *arena, const struct httpssvc *record)
{
    return arena_printf(arena, "%u %u %s%s%s", record->form, record->priority, record->target,
                        record->value.size ? " " : "",
                        record->value.size ? escape_quoted(arena, record->value) : "");
}

struct httpssvc httpssvc_from_altsvc(struct arena *arena, const struct altsvc *value,
                                     uint16_t priority)
{
    struct altsvc published = {.protocol = value->protocol, .port = value->port};

    for (size_t i = 0; i < value->params.count; i++)
        if (!altsvc_is_lifetime_param(value->params.items[i].name))
            vec_add(arena, &published.params, value->params.items[i]);
    return (struct httpssvc){
        .form = HTTPSSVC_SERVICE,
        .priority = priority,
        .target = value->host ? value->host : ".",
        .value = bytes_of(altsvc_text(arena, &published)),
    };
}

bool httpssvc_to_altsvc(struct arena *arena, const struct httpssvc *record, struct altsvc *value,
                        struct error *err)
{
    const char *text = bytes_text(record->value);
    struct altsvc_list list;
    struct bytes keys;

    if (!text)
        return fail(err, "its value holds a NUL byte");
    if (!altsvc_parse(arena, text, &list, err))
        return fail_within(err, "its value is not Alt-Svc");
    if (list.count != 1)
        return fail(err, "it must hold exactly one alternative (section 3.2)");
    *value = list.items[0];
    if (value->host)
        return fail(err, "the host belongs in the target, not in the value (section 2.5)");
    value->host = name_is_root(record->target) ? NULL : record->target;

    const char *esnikeys = altsvc_param(value, "esnikeys");

    if (esnikeys && !base64_decode(arena, esnikeys, &keys))
        return fail(err, "esnikeys is not base64 (section 7.1)");
    return true;
}
