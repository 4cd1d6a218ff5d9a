#include "dns/chain.h"

#include "base/timestamp.h"
#include "dns/dnssec.h"
#include "dns/name.h"

#include <string.h>

static bool holds(const struct records *records, const struct record *record)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].type == record->type &&
            bytes_equal(records->items[i].rdata, record->rdata) &&
            strcmp(records->items[i].owner, record->owner) == 0)
            return true;
    return false;
}

bool chain_add_records(struct chain *chain, const struct records *records, struct error *err)
{
    for (size_t i = 0; i < records->count; i++) {
        if (holds(&chain->pool.answer, &records->items[i]))
            continue;
        if (chain->pool.answer.count == CHAIN_MAX_RECORDS)
            return refuse(err, "the chain has more than %d records", CHAIN_MAX_RECORDS);
        vec_add(chain->arena, &chain->pool.answer, records->items[i]);
    }
    return true;
}

/* Names expand when they are read, so the header's counts are held to the limit first. */
static size_t announced_records(struct bytes wire)
{
    size_t total = 0;
    uint32_t number;

    for (int field = 0; field < 6 && bytes_take_number(&wire, 2, &number); field++)
        total += field > 1 ? number : 0;
    return total;
}

bool chain_add_messages(struct chain *chain, const struct chain_messages *messages,
                        struct error *err)
{
    struct message message;
    size_t total = 0;

    if (messages->count > CHAIN_MAX_MESSAGES)
        return refuse(err, "the chain has more than %d messages", CHAIN_MAX_MESSAGES);
    for (size_t i = 0; i < messages->count; i++) {
        if ((total += announced_records(messages->items[i])) > CHAIN_MAX_RECORDS)
            return refuse(err, "the chain has more than %d records", CHAIN_MAX_RECORDS);
        if (messages->items[i].size > UINT16_MAX ||
            !message_parse(chain->arena, messages->items[i], &message))
            return refuse(err, "part %zu of the chain is not a DNS message", i + 1);
        if (!chain_add_records(chain, &message.answer, err))
            return false;
    }
    return true;
}

static const char *describe(const struct chain *chain, const char *name, uint16_t type)
{
    return arena_printf(chain->arena, "%s %s",
                        name_is_root(name) ? "the root's" : name_bare(chain->arena, name),
                        type_name(chain->arena, type));
}

static bool has_keys_at(const struct records *records, const char *name)
{
    for (size_t i = 0; i < records->count; i++)
        if ((records->items[i].type == TYPE_DS || records->items[i].type == TYPE_DNSKEY) &&
            strcmp(records->items[i].owner, name) == 0)
            return true;
    return false;
}

bool chain_is_anchored(const struct chain *chain, const char *zone)
{
    return name_is_root(zone) || has_keys_at(chain->anchors, zone);
}

/* The deepest zone that the chain or the anchors show. A DS record is its parent's. */
static const char *zone_holding(const struct chain *chain, const struct record *record)
{
    const char *name = record->type == TYPE_DS ? name_parent(record->owner) : record->owner;

    while (name && !has_keys_at(&chain->pool.answer, name) && !has_keys_at(chain->anchors, name))
        name = name_parent(name);
    return name ? name : ".";
}

/* RFC 8624, section 3.1: RSAMD5 and DSA must not be validated. */
static bool is_broken_algorithm(uint8_t algorithm)
{
    return algorithm == 1 || algorithm == 3 || algorithm == 6;
}

/* Why the signature does not count, or NULL. */
static const char *objection_to(struct chain *chain, const struct answer *answer,
                                const struct record *signature, const struct rrsig *rrsig,
                                const struct records *keys)
{
    const struct record *first = &answer->records.items[0];
    const char *zone = zone_holding(chain, first),
               *objection = "is by no key that the chain vouches for";

    if (strcmp(rrsig->signer, zone) != 0)
        return arena_printf(chain->arena,
                            "is by %s, but the chain shows %s as the zone that holds it",
                            rrsig->signer, zone);
    if (rrsig->labels != name_label_count(first->owner))
        return "is a wildcard's; give the name a record of its own";
    if (is_broken_algorithm(rrsig->algorithm))
        return "uses a broken algorithm";
    if (rrsig->expiration - rrsig->inception > chain->longest_period)
        return arena_printf(chain->arena, "is valid for %s, and the limit is %s",
                            duration_format(chain->arena, rrsig->expiration - rrsig->inception),
                            duration_format(chain->arena, chain->longest_period));
    for (size_t i = 0; i < keys->count; i++) {
        if (!dnskey_fits(&keys->items[i], rrsig))
            continue;
        if (++chain->checks > CHAIN_MAX_CHECKS)
            return "would take too many signature checks";
        if (rrsig_verify(&answer->records, signature, &keys->items[i]))
            return NULL;
        objection = "does not match the data";
    }
    return objection;
}

/* `signers` has the keys that may sign, and when they are trusted. */
static const struct chain_link *add_link(struct chain *chain, const struct answer *answer,
                                         const struct chain_link *signers, struct error *err)
{
    const struct record *first = &answer->records.items[0];
    struct chain_link *link = arena_new(chain->arena, struct chain_link);
    const char *objection = "is missing";
    struct periods own = {0};
    struct rrsig rrsig;

    link->records = answer->records;
    for (size_t i = 0; i < answer->signatures.count; i++) {
        const struct record *signature = &answer->signatures.items[i];

        if (!rrsig_parse(chain->arena, signature, &rrsig) ||
            (objection = objection_to(chain, answer, signature, &rrsig, &signers->records)))
            continue;
        vec_add(chain->arena, &link->signatures, *signature);
        own = periods_union(
            chain->arena, own,
            periods_of(chain->arena, (struct period){rrsig.inception, rrsig.expiration}));
    }
    link->periods = periods_overlap(chain->arena, own, signers->periods);
    if (link->periods.count) {
        vec_add(chain->arena, &chain->links, link);
        return link;
    }
    if (link->signatures.count)
        objection = arena_printf(chain->arena, "is valid %s, but the keys above it %s",
                                 periods_text(chain->arena, own),
                                 periods_text(chain->arena, signers->periods));
    error_set(err, STATUS_WANTING, "the RRSIG of %s %s", describe(chain, first->owner, first->type),
              objection);
    return NULL;
}

static const struct chain_link *prove_rrset(struct chain *chain, const struct answer *answer,
                                            struct error *err);

static const struct chain_link *prove_keys(struct chain *chain, const char *zone, uint16_t type,
                                           struct error *err)
{
    struct answer answer = answer_of(chain->arena, &chain->pool, zone, type);

    if (answer.kind == ANSWER_DATA)
        return prove_rrset(chain, &answer, err);
    error_set(err, STATUS_WANTING, "the chain lacks %s", describe(chain, zone, type));
    return NULL;
}

/* Those of a zone's keys that the anchors name, or else its parent. */
static bool find_entry_keys(struct chain *chain, const struct records *keys,
                            struct chain_link *entry, struct error *err)
{
    const char *zone = keys->items[0].owner;
    bool is_anchored = chain_is_anchored(chain, zone);
    struct chain_link anchors = {
        *chain->anchors, .periods = periods_of(chain->arena, (struct period){0, INT64_MAX})};
    const struct chain_link *above = is_anchored ? &anchors : prove_keys(chain, zone, TYPE_DS, err);

    if (!above)
        return false;
    *entry = (struct chain_link){.periods = above->periods};
    for (size_t i = 0; i < keys->count; i++) {
        size_t j = 0;

        while (j < above->records.count &&
               !dnskey_matches(&keys->items[i], &above->records.items[j]))
            j++;
        if (j < above->records.count)
            vec_add(chain->arena, &entry->records, keys->items[i]);
    }
    return entry->records.count ||
           refuse(err, "no key of %s matches %s", describe(chain, zone, TYPE_DNSKEY),
                  is_anchored ? "the trust anchor" : "its DS record");
}

static const struct chain_link *prove_rrset(struct chain *chain, const struct answer *answer,
                                            struct error *err)
{
    const struct record *first = &answer->records.items[0];
    struct chain_link entry;

    for (size_t i = 0; i < chain->links.count; i++) {
        const struct record *known = &chain->links.items[i]->records.items[0];

        if (known->type == first->type && strcmp(known->owner, first->owner) == 0)
            return chain->links.items[i];
    }
    if (first->type == TYPE_DNSKEY)
        return find_entry_keys(chain, &answer->records, &entry, err)
                   ? add_link(chain, answer, &entry, err)
                   : NULL;

    const struct chain_link *keys = prove_keys(chain, zone_holding(chain, first), TYPE_DNSKEY, err);

    return keys ? add_link(chain, answer, keys, err) : NULL;
}

bool chain_prove(struct chain *chain, const char *name, uint16_t type, struct records *records,
                 struct periods *periods, struct error *err)
{
    for (int step = 0; step <= MAX_ALIASES; step++) {
        struct answer answer = answer_of(chain->arena, &chain->pool, name, type);

        if (answer.kind != ANSWER_DATA && answer.kind != ANSWER_ALIAS)
            return refuse(err, "the chain lacks %s", describe(chain, name, type));

        const struct chain_link *link = prove_rrset(chain, &answer, err);

        if (!link)
            return false;
        *periods = step ? periods_overlap(chain->arena, *periods, link->periods) : link->periods;
        if (!periods->count)
            return refuse(err, "%s is never valid together with the alias that leads to it",
                          describe(chain, name, type));
        *records = link->records;
        if (answer.kind == ANSWER_DATA)
            return true;
        name = answer.target;
    }
    return refuse(err, "the chain has more than %d aliases in a row", MAX_ALIASES);
}
