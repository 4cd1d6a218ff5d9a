/* From live DNS to the messages of a chain. */
#include "dns/chain.h"

#include "base/strings.h"
#include "dns/dnssec.h"
#include "dns/name.h"

/* A response to a recursive query, without error. */
#define RESPONSE_FLAGS 0x8180
#define POINTER_TO_QUESTION 0xc00c
#define CLASS_IN 1

static bool add_lookup(struct chain *chain, const struct lookup *lookup, struct error *err)
{
    if (!lookup_check(lookup, err))
        return false;
    if (lookup->verdict != VERDICT_SECURE)
        return fail_as(err, STATUS_WANTING, "%s is not signed with DNSSEC; see 'domtool lint'",
                       name_bare(chain->arena, lookup->name));
    return chain_add_records(chain, &lookup->message.answer, err);
}

static bool is_anchored(const struct chain *chain, const char *zone)
{
    return name_is_root(zone) ||
           records_select(chain->arena, chain->anchors, zone, TYPE_DS).count ||
           records_select(chain->arena, chain->anchors, zone, TYPE_DNSKEY).count;
}

bool chain_fetch(struct chain *chain, struct validator *validator, const char *name, uint16_t type,
                 bool *exists, struct error *err)
{
    const struct lookup *lookup = validator_lookup(validator, name, type);
    const struct records *pool = &chain->pool.answer;
    struct strings zones = {0};
    struct rrsig rrsig;

    *exists = lookup->answer.kind == ANSWER_DATA;
    if (!*exists)
        return lookup_check(lookup, err);
    if (!add_lookup(chain, lookup, err))
        return false;
    /* The pool grows as each signer brings in the zone above. */
    for (size_t i = 0; i < pool->count; i++) {
        if (!rrsig_parse(chain->arena, &pool->items[i], &rrsig) ||
            strings_contain(&zones, rrsig.signer))
            continue;
        vec_add(chain->arena, &zones, rrsig.signer);
        if (!add_lookup(chain, validator_lookup(validator, rrsig.signer, TYPE_DNSKEY), err) ||
            (!is_anchored(chain, rrsig.signer) &&
             !add_lookup(chain, validator_lookup(validator, rrsig.signer, TYPE_DS), err)))
            return false;
    }
    return true;
}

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
