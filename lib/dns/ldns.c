#include "dns/ldns.h"

#include "dns/name.h"

static struct bytes bytes_of_field(const ldns_rdf *field)
{
    return (struct bytes){ldns_rdf_data(field), ldns_rdf_size(field)};
}

bool record_from_ldns(struct arena *arena, ldns_rr *rr, struct record *record)
{
    struct bytes owner = bytes_of_field(ldns_rr_owner(rr));
    struct buffer rdata = {0};

    ldns_rr2canonical(rr);
    for (size_t i = 0; i < ldns_rr_rd_count(rr); i++)
        buffer_add(&rdata, bytes_of_field(ldns_rr_rdf(rr, i)));
    *record = (struct record){
        .owner = name_from_wire(arena, &owner),
        .type = (uint16_t)ldns_rr_get_type(rr),
        .ttl = ldns_rr_ttl(rr) > TTL_MAX ? 0 : ldns_rr_ttl(rr), /* RFC 2181, section 8 */
        .rdata = buffer_finish(&rdata, arena),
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
