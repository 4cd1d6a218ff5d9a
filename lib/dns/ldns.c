#include "dns/ldns.h"

#include "dns/name.h"

#include <string.h>

static struct bytes bytes_of_field(const ldns_rdf *field)
{
    return (struct bytes){ldns_rdf_data(field), ldns_rdf_size(field)};
}

/* Followed by a NUL, like all bytes in an arena. */
static struct bytes join_fields(struct arena *arena, const ldns_rr *rr)
{
    size_t count = ldns_rr_rd_count(rr), size = 0;

    for (size_t i = 0; i < count; i++)
        size += ldns_rdf_size(ldns_rr_rdf(rr, i));

    uint8_t *data = arena_alloc(arena, size + 1, 1), *end = data;

    for (size_t i = 0; i < count; i++) {
        struct bytes field = bytes_of_field(ldns_rr_rdf(rr, i));

        if (field.size)
            memcpy(end, field.data, field.size);
        end += field.size;
    }
    return (struct bytes){data, size};
}

bool record_from_ldns(struct arena *arena, ldns_rr *rr, struct record *record)
{
    struct bytes owner = bytes_of_field(ldns_rr_owner(rr));

    ldns_rr2canonical(rr);
    *record = (struct record){
        .owner = name_from_wire(arena, &owner),
        .type = (uint16_t)ldns_rr_get_type(rr),
        .ttl = ldns_rr_ttl(rr) > TTL_MAX ? 0 : ldns_rr_ttl(rr), /* RFC 2181, section 8 */
        .rdata = join_fields(arena, rr),
    };
    return record->owner && ldns_rr_get_class(rr) == LDNS_RR_CLASS_IN;
}

ldns_rr *record_to_ldns(const struct record *record)
{
    struct buffer wire = {0};
    ldns_rr *rr = NULL;
    size_t position = 0;

    record_to_wire(&wire, record, LDNS_RR_CLASS_IN);
    if (ldns_wire2rr(&rr, buffer_bytes(&wire).data, wire.size, &position, LDNS_SECTION_ANSWER) !=
        LDNS_STATUS_OK)
        rr = NULL;
    buffer_release(&wire);
    return rr;
}
