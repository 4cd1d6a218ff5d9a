#include "dns/record.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dns/escape.h"
#include "dns/ldns.h"
#include "dns/name.h"
#include "dns/svcb.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

/* NSD 4.6 allows a record this many fields. */
#define PORTABLE_STRINGS 64
#define HEX_CHUNK 512

const char *type_name(struct arena *arena, uint16_t type)
{
    /* Debian builds ldns without some registered types. */
    if (type == TYPE_SVCB || type == TYPE_HTTPS)
        return type == TYPE_SVCB ? "SVCB" : "HTTPS";

    char *name = must(ldns_rr_type2str(type));
    const char *copy = arena_strdup(arena, name);

    free(name);
    return copy;
}

bool type_parse(const char *text, uint16_t *type)
{
    static const struct {
        const char *name;
        uint16_t type;
    } missing_from_ldns[] = {{"SVCB", TYPE_SVCB},       {"HTTPS", TYPE_HTTPS},
                             {"RESINFO", TYPE_RESINFO}, {"WALLET", TYPE_WALLET},
                             {"AVC", TYPE_AVC},         {"NINFO", TYPE_NINFO}};
    uint64_t number = 0;

    if (strncasecmp(text, "TYPE", 4) == 0)
        text_to_number(text + 4, UINT16_MAX, &number);
    else
        number = ldns_get_rr_type_by_name(text);
    for (size_t i = 0; !number && i < COUNT_OF(missing_from_ldns); i++)
        if (strcasecmp(text, missing_from_ldns[i].name) == 0)
            number = missing_from_ldns[i].type;
    *type = (uint16_t)number;
    return number != 0;
}

struct records records_select(struct arena *arena, const struct records *records, const char *owner,
                              uint16_t type)
{
    struct records selected = {0};

    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].type == type && strcmp(records->items[i].owner, owner) == 0)
            vec_add(arena, &selected, records->items[i]);
    return selected;
}

const struct record *records_first(const struct records *records, uint16_t type)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].type == type)
            return &records->items[i];
    return NULL;
}

static bool all_are_among(const struct records *part, const struct records *whole)
{
    for (size_t i = 0; i < part->count; i++) {
        size_t j = 0;

        while (j < whole->count && !bytes_equal(part->items[i].rdata, whole->items[j].rdata))
            j++;
        if (j == whole->count)
            return false;
    }
    return true;
}

static int compare_data(const void *a, const void *b)
{
    return bytes_compare(((const struct record *)a)->rdata, ((const struct record *)b)->rdata);
}

void records_sort(struct records *records)
{
    vec_sort(records, compare_data);
}

bool records_same_data(const struct records *a, const struct records *b)
{
    return all_are_among(a, b) && all_are_among(b, a);
}

bool record_same_value(const struct record *a, const struct record *b)
{
    if (a->type != b->type)
        return false;
    if (a->type != TYPE_TXT || bytes_equal(a->rdata, b->rdata))
        return bytes_equal(a->rdata, b->rdata);

    struct bytes a_rest = a->rdata, b_rest = b->rdata, a_part = {0}, b_part = {0};

    for (;; a_part = bytes_after(a_part, 1), b_part = bytes_after(b_part, 1)) {
        while (!a_part.size && bytes_take_counted(&a_rest, 1, &a_part))
            continue;
        while (!b_part.size && bytes_take_counted(&b_rest, 1, &b_part))
            continue;
        if (!a_part.size || !b_part.size || a_part.data[0] != b_part.data[0])
            return !a_part.size && !b_part.size;
    }
}

const char *record_target(struct arena *arena, const struct record *record)
{
    struct bytes rdata = record->rdata;
    const char *name = name_from_wire(arena, &rdata);

    return rdata.size ? NULL : name;
}

struct bytes rdata_from_name(struct arena *arena, const char *name)
{
    struct buffer wire = {0};

    name_to_wire(&wire, name);
    return buffer_finish(&wire, arena);
}

static struct bytes take_up_to(struct bytes *data, size_t most)
{
    struct bytes part = {0};

    bytes_take(data, data->size < most ? data->size : most, &part);
    return part;
}

struct bytes rdata_from_txt(struct arena *arena, struct bytes value)
{
    struct buffer wire = {0};

    do {
        struct bytes string = take_up_to(&value, TXT_STRING_MAX);

        buffer_add_number(&wire, 1, string.size);
        buffer_add(&wire, string);
    } while (value.size);
    return buffer_finish(&wire, arena);
}

struct bytes record_txt(struct arena *arena, const struct record *record)
{
    struct buffer value = {0};

    for (struct bytes rest = record->rdata, string; bytes_take_counted(&rest, 1, &string);)
        buffer_add(&value, string);
    return buffer_finish(&value, arena);
}

bool record_soa(struct arena *arena, const struct record *record, struct soa *soa)
{
    struct bytes rest = record->rdata, timers;
    const char *primary = name_from_wire(arena, &rest);

    return primary && name_from_wire(arena, &rest) && bytes_take_number(&rest, 4, &soa->serial) &&
           bytes_take(&rest, 12, &timers) && bytes_take_number(&rest, 4, &soa->minimum);
}

const char *record_generic_text(struct arena *arena, struct bytes rdata)
{
    struct buffer text = {0};

    buffer_printf(&text, "\\# %zu", rdata.size);
    while (rdata.size)
        buffer_printf(&text, " %s", hex_encode(arena, take_up_to(&rdata, HEX_CHUNK)));
    return buffer_finish_text(&text, arena);
}

static const char *txt_text(struct arena *arena, struct bytes rdata)
{
    struct buffer text = {0};
    struct bytes string;
    size_t count = 0;

    while (count < PORTABLE_STRINGS && rdata.size && rdata.data[0] < rdata.size &&
           bytes_take_counted(&rdata, 1, &string)) {
        if (count++)
            buffer_add_byte(&text, ' ');
        escape_add_quoted(&text, string);
    }
    if (count && !rdata.size)
        return buffer_finish_text(&text, arena);
    buffer_release(&text);
    return NULL;
}

static const char *specific_text(struct arena *arena, const struct record *record)
{
    char address[INET6_ADDRSTRLEN];
    struct error ignored;
    struct svcb svcb;

    switch (record->type) {
    case TYPE_A:
    case TYPE_AAAA:
        if (record->rdata.size != (record->type == TYPE_A ? 4u : 16u))
            return NULL;
        inet_ntop(record->type == TYPE_A ? AF_INET : AF_INET6, record->rdata.data, address,
                  sizeof(address));
        return arena_strdup(arena, address);
    case TYPE_NS:
    case TYPE_CNAME:
    case TYPE_DNAME:
        return record_target(arena, record);
    case TYPE_TXT:
        return txt_text(arena, record->rdata);
    case TYPE_SVCB:
    case TYPE_HTTPS:
        return svcb_from_wire(arena, record->rdata, &svcb, &ignored) && svcb_text_is_portable(&svcb)
                   ? svcb_to_text(arena, &svcb)
                   : NULL;
    default:
        return NULL;
    }
}

const char *record_text(struct arena *arena, const struct record *record)
{
    return arena_printf(arena, "%s %u IN %s %s", record->owner, record->ttl,
                        type_name(arena, record->type), record_data_text(arena, record));
}

void record_to_wire(struct buffer *out, const struct record *record, uint16_t class)
{
    name_to_wire(out, record->owner);
    buffer_add_number(out, 2, record->type);
    buffer_add_number(out, 2, class);
    buffer_add_number(out, 4, record->ttl);
    buffer_add_number(out, 2, record->rdata.size);
    buffer_add(out, record->rdata);
}

const char *record_data_text(struct arena *arena, const struct record *record)
{
    const char *text = specific_text(arena, record);

    return text ? text : record_generic_text(arena, record->rdata);
}
