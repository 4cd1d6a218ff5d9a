#include "dns/message.h"

#include "dns/dnssec.h"
#include "dns/ldns.h"
#include "dns/name.h"

#include <string.h>

/* The header, the question's type and class, and an EDNS record. */
#define MESSAGE_OVERHEAD 27

static void read_section(struct arena *arena, const ldns_rr_list *section, struct records *records)
{
    records->capacity = ldns_rr_list_rr_count(section);
    records->items = arena_alloc(arena, records->capacity, sizeof(*records->items));
    for (size_t i = 0; i < records->capacity; i++)
        if (record_from_ldns(arena, ldns_rr_list_rr(section, i), &records->items[records->count]))
            records->count++;
}

bool message_parse(struct arena *arena, struct bytes wire, struct message *message)
{
    ldns_pkt *packet = NULL;

    if (ldns_wire2pkt(&packet, wire.data, wire.size) != LDNS_STATUS_OK)
        return false;
    *message = (struct message){
        .rcode = (int)ldns_pkt_get_rcode(packet) | ldns_pkt_edns_extended_rcode(packet) << 4,
        .authoritative = ldns_pkt_aa(packet),
        .has_edns = ldns_pkt_edns(packet),
    };
    read_section(arena, ldns_pkt_answer(packet), &message->answer);
    read_section(arena, ldns_pkt_authority(packet), &message->authority);
    read_section(arena, ldns_pkt_additional(packet), &message->additional);
    ldns_pkt_free(packet);
    return true;
}

const char *rcode_name(int rcode)
{
    const ldns_lookup_table *entry = ldns_lookup_by_id(ldns_rcodes, rcode);

    return entry ? entry->name : "an unknown error";
}

static void add_signatures(struct arena *arena, const struct message *message,
                           struct answer *answer)
{
    const struct record *first = &answer->records.items[0];
    struct records all = records_select(arena, &message->answer, first->owner, TYPE_RRSIG);
    size_t labels = name_label_count(first->owner) - (strncmp(first->owner, "*.", 2) == 0);
    struct rrsig rrsig;

    if (first->type == TYPE_SOA)
        answer->zone = first->owner;
    for (size_t i = 0; i < all.count; i++) {
        if (!rrsig_parse(arena, &all.items[i], &rrsig) || rrsig.covered != first->type)
            continue;
        vec_add(arena, &answer->signatures, all.items[i]);
        answer->from_wildcard = rrsig.labels < labels;
        if (name_is_within(first->owner, rrsig.signer))
            answer->zone = rrsig.signer;
    }
}

/* The first record of that type at the name or above it. */
static const struct record *find_above(const struct records *records, const char *name,
                                       uint16_t type)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].type == type && name_is_within(name, records->items[i].owner))
            return &records->items[i];
    return NULL;
}

static void read_alias(struct arena *arena, const struct message *message, struct answer *answer)
{
    const char *name = answer->name;
    const struct record *dname =
        name_is_root(name) ? NULL : find_above(&message->answer, name_parent(name), TYPE_DNAME);

    /* The CNAME that a server makes from a DNAME is unsigned, so the DNAME counts. */
    answer->records = records_select(arena, &message->answer, dname ? dname->owner : name,
                                     dname ? TYPE_DNAME : TYPE_CNAME);
    if (!answer->records.count)
        return;
    answer->target = record_target(arena, &answer->records.items[0]);
    if (dname && answer->target)
        answer->target = name_join(
            arena, arena_strndup(arena, name, strlen(name) - strlen(dname->owner)), answer->target);
    answer->kind = answer->target ? ANSWER_ALIAS : ANSWER_FAILED;
}

/* A signer that signs per query says NOERROR for an absent name, and marks its proof (RFC 9824). */
static bool denies_compactly(struct arena *arena, const struct message *message, const char *name)
{
    for (size_t i = 0; i < message->authority.count; i++) {
        const struct record *proof = &message->authority.items[i];
        bool is_about_name =
            proof->type == TYPE_NSEC
                ? strcmp(proof->owner, name) == 0
                : proof->type == TYPE_NSEC3 &&
                      name_is_within(name,
                                     name_parent(proof->owner) ? name_parent(proof->owner) : ".");

        if (is_about_name && nsec_has_type(arena, proof, TYPE_NXNAME))
            return true;
    }
    return false;
}

static void read_absence(struct arena *arena, const struct message *message, struct answer *answer)
{
    const struct record *soa = find_above(&message->authority, answer->name, TYPE_SOA);
    const struct record *ns = find_above(&message->authority, answer->name, TYPE_NS);
    struct soa fields;

    if (!soa && ns && !message->authoritative && message->rcode == RCODE_NOERROR) {
        answer->kind = ANSWER_REFERRAL;
        answer->target = ns->owner;
        answer->records = records_select(arena, &message->authority, ns->owner, TYPE_NS);
        return;
    }
    answer->kind =
        message->rcode == RCODE_NXDOMAIN || denies_compactly(arena, message, answer->name)
            ? ANSWER_NO_NAME
            : ANSWER_NO_DATA;
    if (soa && record_soa(arena, soa, &fields)) {
        answer->zone = soa->owner;
        answer->negative_ttl = soa->ttl < fields.minimum ? soa->ttl : fields.minimum;
    }
}

struct answer answer_of(struct arena *arena, const struct message *message, const char *name,
                        uint16_t type)
{
    struct answer answer = {.name = name};
    const struct record *ns = find_above(&message->authority, name, TYPE_NS);

    if (message->rcode != RCODE_NOERROR && message->rcode != RCODE_NXDOMAIN)
        return answer;
    answer.records = records_select(arena, &message->answer, name, type);
    if (answer.records.count)
        answer.kind = ANSWER_DATA;
    else
        read_alias(arena, message, &answer);
    if (!answer.records.count) {
        read_absence(arena, message, &answer);
        return answer;
    }
    if (ns && answer.kind == ANSWER_DATA)
        answer.zone = ns->owner;
    add_signatures(arena, message, &answer);
    return answer;
}

struct answer answer_at_end(struct arena *arena, const struct message *message, const char *name,
                            uint16_t type)
{
    struct answer answer = answer_of(arena, message, name, type);

    for (int step = 0; answer.kind == ANSWER_ALIAS && step < MAX_ALIASES; step++)
        answer = answer_of(arena, message, answer.target, type);
    if (answer.kind == ANSWER_ALIAS || answer.kind == ANSWER_REFERRAL)
        answer.kind = ANSWER_FAILED;
    return answer;
}

size_t answer_size(const struct answer *answer)
{
    const struct records *parts[] = {&answer->records, &answer->signatures};
    size_t size = MESSAGE_OVERHEAD + strlen(answer->name) + 1;

    for (size_t part = 0; part < COUNT_OF(parts); part++)
        for (size_t i = 0; i < parts[part]->count; i++)
            size += RECORD_OVERHEAD + parts[part]->items[i].rdata.size;
    return size;
}

bool answer_is_negative(const struct answer *answer)
{
    return answer->kind == ANSWER_NO_DATA || answer->kind == ANSWER_NO_NAME;
}
