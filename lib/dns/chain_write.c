/* A chain as the messages that a bundle carries. */
#include "dns/chain.h"

#include "dns/dnssec.h"
#include "dns/name.h"

/* A response to a recursive query, without error. */
#define RESPONSE_FLAGS 0x8180
#define POINTER_TO_QUESTION 0xc00c

static void add_answers(struct buffer *wire, struct records records, uint32_t ttl)
{
    records_sort(&records);
    for (size_t i = 0; i < records.count; i++) {
        buffer_add_number(wire, 2, POINTER_TO_QUESTION);
        buffer_add_number(wire, 2, records.items[i].type);
        buffer_add_number(wire, 2, CLASS_IN);
        buffer_add_number(wire, 4, ttl);
        buffer_add_number(wire, 2, records.items[i].rdata.size);
        buffer_add(wire, records.items[i].rdata);
    }
}

/* With the signed TTL and in a fixed order, so that the same chain gives the same bytes. */
static struct bytes message_of(struct arena *arena, const struct chain_link *link)
{
    const size_t header[] = {0, RESPONSE_FLAGS, 1, link->records.count + link->signatures.count, 0,
                             0};
    struct buffer wire = {0};
    struct rrsig rrsig = {0};

    rrsig_parse(arena, &link->signatures.items[0], &rrsig);
    for (size_t i = 0; i < COUNT_OF(header); i++)
        buffer_add_number(&wire, 2, header[i]);
    name_to_wire(&wire, link->records.items[0].owner);
    buffer_add_number(&wire, 2, link->records.items[0].type);
    buffer_add_number(&wire, 2, CLASS_IN);
    add_answers(&wire, link->records, rrsig.original_ttl);
    add_answers(&wire, link->signatures, rrsig.original_ttl);
    return buffer_finish(&wire, arena);
}

struct chain_messages chain_minimal_messages(const struct chain *chain)
{
    struct chain_messages messages = {0};

    for (size_t i = 0; i < chain->links.count; i++)
        vec_add(chain->arena, &messages, message_of(chain->arena, chain->links.items[i]));
    return messages;
}
