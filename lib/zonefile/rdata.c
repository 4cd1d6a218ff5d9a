#include "zonefile/rdata.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dns/escape.h"
#include "dns/ldns.h"
#include "dns/name.h"
#include "dns/svcb.h"
#include "zonefile/types.h"

#include <string.h>

bool ttl_parse(const char *text, uint32_t *ttl)
{
    uint64_t number;
    int64_t seconds;

    if (text_to_number(text, UINT32_MAX, &number))
        *ttl = number > TTL_MAX ? 0 : (uint32_t)number;
    else if (duration_parse_ttl(text, &seconds))
        *ttl = (uint32_t)seconds;
    else
        return false;
    return true;
}

bool rdata_is_generic(struct tokens tokens)
{
    return tokens.count && !tokens.items[0].quoted && strcmp(tokens.items[0].text, "\\#") == 0;
}

static bool parse_generic(struct arena *arena, struct tokens tokens, struct bytes *rdata,
                          struct error *err)
{
    struct buffer digits = {0};
    uint64_t length;

    if (tokens.count < 2 || !text_to_number(tokens.items[1].text, RDATA_MAX, &length))
        return fail(err, "\\# must be followed by a length up to 65535");
    for (size_t i = 2; i < tokens.count; i++)
        buffer_add_text(&digits, tokens.items[i].text);
    if (!hex_decode(arena, buffer_finish_text(&digits, arena), rdata) || rdata->size != length)
        return fail(err, "it does not have %llu bytes in hex", (unsigned long long)length);
    return true;
}

static bool parse_strings(struct arena *arena, struct tokens tokens, struct bytes *rdata,
                          struct error *err)
{
    struct buffer wire = {0};
    struct bytes string;
    bool ok = true;

    for (size_t i = 0; ok && i < tokens.count; i++) {
        ok = escape_decode(arena, tokens.items[i].text, &string, err) &&
             (string.size <= TXT_STRING_MAX ||
              fail(err,
                   "a string has %zu bytes; split it into quoted strings of at most 255 "
                   "within the one record",
                   string.size));
        buffer_add_number(&wire, 1, string.size);
        buffer_add(&wire, string);
    }
    *rdata = buffer_finish(&wire, arena);
    return ok;
}

static bool parse_name(struct arena *arena, struct tokens tokens, const char *origin,
                       struct bytes *rdata, struct error *err)
{
    const char *name = name_from_zone(arena, tokens.items[0].text, origin, err);

    if (name)
        *rdata = rdata_from_name(arena, name);
    return name && (tokens.count == 1 || fail(err, "it must be a single name"));
}

/* ldns wraps a number that is too large, and reads "2X" as a duration. */
static bool check_numbers(uint16_t type, struct tokens tokens, struct error *err)
{
    const ldns_rr_descriptor *descriptor = ldns_rr_descript(type);
    uint64_t number;
    uint32_t ttl;

    for (size_t i = 0; i < tokens.count && i < ldns_rr_descriptor_minimum(descriptor); i++) {
        ldns_rdf_type field = ldns_rr_descriptor_field_type(descriptor, i);
        const char *text = tokens.items[i].text;
        uint64_t max = field == LDNS_RDF_TYPE_INT8    ? UINT8_MAX
                       : field == LDNS_RDF_TYPE_INT16 ? UINT16_MAX
                       : field == LDNS_RDF_TYPE_INT32 ? UINT32_MAX
                                                      : 0;

        if ((max && !text_to_number(text, max, &number)) ||
            (field == LDNS_RDF_TYPE_PERIOD && !ttl_parse(text, &ttl)))
            return fail(err, "'%.60s' is not a number that fits its field", text);
    }
    return true;
}

static bool field_is_type(uint16_t type, size_t field)
{
    return ((type == TYPE_RRSIG || type == LDNS_RR_TYPE_SIG) && field == 0) ||
           (type == TYPE_NSEC && field >= 1) || (type == TYPE_NSEC3 && field >= 5) ||
           (type == LDNS_RR_TYPE_CSYNC && field >= 2);
}

/* ldns reads a mnemonic that it lacks as type 0, and wants a CAA value in quotes. */
static void add_field(struct buffer *line, uint16_t type, size_t field, const struct token *token)
{
    uint16_t named;

    if (field_is_type(type, field) && zonetype_parse(token->text, &named))
        buffer_printf(line, " TYPE%u", named);
    else if (token->quoted || (type == LDNS_RR_TYPE_CAA && field == 2))
        buffer_printf(line, " \"%s\"", token->text);
    else
        buffer_printf(line, " %s", token->text);
}

static bool parse_with_ldns(struct arena *arena, uint16_t type, struct tokens tokens,
                            const char *origin, struct bytes *rdata, struct error *err)
{
    ldns_rdf *origin_field = must(ldns_dname_new_frm_str(origin ? origin : "."));
    struct buffer line = {0};
    struct record record = {0};
    ldns_rr *rr = NULL;

    buffer_printf(&line, ". 0 IN TYPE%u", type);
    for (size_t i = 0; i < tokens.count; i++)
        add_field(&line, type, i, &tokens.items[i]);

    ldns_status status = ldns_rr_new_frm_str(&rr, line.data, 0, origin_field, NULL);

    if (status == LDNS_STATUS_OK)
        record_from_ldns(arena, rr, &record);
    *rdata = record.rdata;
    ldns_rr_free(rr);
    ldns_rdf_deep_free(origin_field);
    buffer_release(&line);
    return status == LDNS_STATUS_OK || fail(err, "%s", ldns_get_errorstr_by_id(status));
}

/* Unlike older types' names, an SVCB target is signed in the case that it was typed in. */
static bool parse_svcb(struct arena *arena, struct tokens tokens, const char *origin,
                       struct bytes *rdata, struct error *err)
{
    struct buffer wire = {0};
    struct svcb svcb;
    uint8_t byte;

    if (!svcb_from_tokens(arena, tokens, origin, &svcb, err))
        return false;
    buffer_add(&wire, svcb_to_wire(arena, &svcb));

    const char *text = tokens.items[1].text;

    /* After the priority and a length, each dot of the text stands where the next length does. */
    for (size_t at = 3; *text && escape_take(&text, &byte, err); at++)
        if (text_in_set(byte, TEXT_UPPER))
            wire.data[at] = (char)byte;
    *rdata = buffer_finish(&wire, arena);
    return true;
}

static bool parse_by_type(struct arena *arena, uint16_t type, struct tokens tokens,
                          const char *origin, struct bytes *rdata, struct error *err)
{
    switch (type) {
    case TYPE_TXT:
    case LDNS_RR_TYPE_SPF:
    case TYPE_NINFO:
    case TYPE_AVC:
    case TYPE_RESINFO:
    case TYPE_WALLET:
        return parse_strings(arena, tokens, rdata, err);
    case TYPE_NS:
    case TYPE_CNAME:
    case TYPE_DNAME:
        return parse_name(arena, tokens, origin, rdata, err);
    case TYPE_SVCB:
    case TYPE_HTTPS:
        return parse_svcb(arena, tokens, origin, rdata, err);
    default:
        if (text_starts_with(type_name(arena, type), "TYPE"))
            return fail(err, "an unknown type needs the form \\# LENGTH HEX");
        return check_numbers(type, tokens, err) &&
               parse_with_ldns(arena, type, tokens, origin, rdata, err);
    }
}

bool rdata_parse(struct arena *arena, uint16_t type, struct tokens tokens, const char *origin,
                 struct bytes *rdata, struct error *err)
{
    bool ok = rdata_is_generic(tokens) ? parse_generic(arena, tokens, rdata, err)
              : tokens.count           ? parse_by_type(arena, type, tokens, origin, rdata, err)
                                       : fail(err, "it is empty");

    if (ok && rdata->size > RDATA_MAX)
        ok = fail(err, "it is longer than %d bytes", RDATA_MAX);
    return ok || fail_within(err, "the %s record's data", zonetype_name(arena, type));
}
