#include "https/ech_record.h"

#include "dns/svcb.h"

static bool parse(struct arena *arena, const struct record *record, struct svcb *svcb)
{
    struct error ignored;

    return record->type == TYPE_HTTPS && svcb_from_wire(arena, record->rdata, svcb, &ignored) &&
           svcb->priority;
}

struct bytes ech_record_value(struct arena *arena, const struct record *record)
{
    struct svcb svcb;
    const struct svcb_param *ech = parse(arena, record, &svcb) ? svcb_find(&svcb, SVCB_ECH) : NULL;

    return ech ? ech->value : (struct bytes){0};
}

struct ech_configs ech_record_configs(struct arena *arena, const struct record *record)
{
    struct bytes value = ech_record_value(arena, record);
    struct ech_configs configs;
    struct error ignored;

    return value.size && ech_parse(arena, value, &configs, &ignored) ? configs
                                                                     : (struct ech_configs){0};
}

/* In order, as the wire form must have them. */
static struct bytes mandatory_keys(struct arena *arena, const struct svcb *svcb, bool with_ech)
{
    const struct svcb_param *old = svcb_find(svcb, SVCB_MANDATORY);
    struct buffer keys = {0};
    uint32_t key;

    for (struct bytes rest = old ? old->value : (struct bytes){0};
         bytes_take_number(&rest, 2, &key);) {
        if (with_ech && key >= SVCB_ECH) {
            buffer_add_number(&keys, 2, SVCB_ECH);
            with_ech = false;
        }
        if (key != SVCB_ECH)
            buffer_add_number(&keys, 2, key);
    }
    if (with_ech)
        buffer_add_number(&keys, 2, SVCB_ECH);
    return buffer_finish(&keys, arena);
}

struct record ech_record_with(struct arena *arena, struct record record, struct bytes value,
                              bool is_mandatory)
{
    struct error ignored;
    struct svcb old;

    if (!parse(arena, &record, &old))
        return record;

    struct svcb svcb = {old.priority, old.target};
    struct bytes mandatory = mandatory_keys(arena, &old, value.size && is_mandatory);

    for (size_t i = 0; i < old.params.count; i++)
        if (old.params.items[i].key != SVCB_ECH && old.params.items[i].key != SVCB_MANDATORY)
            vec_add(arena, &svcb.params, old.params.items[i]);
    if (mandatory.size)
        svcb_add(arena, &svcb, SVCB_MANDATORY, mandatory, &ignored);
    if (value.size)
        svcb_add(arena, &svcb, SVCB_ECH, value, &ignored);
    record.rdata = svcb_to_wire(arena, &svcb);
    return record;
}

bool ech_records_alike(struct arena *arena, const struct record *a, const struct record *b)
{
    const struct bytes none = {0};

    return a->type == TYPE_HTTPS && b->type == TYPE_HTTPS &&
           bytes_equal(ech_record_with(arena, *a, none, false).rdata,
                       ech_record_with(arena, *b, none, false).rdata);
}
