#include "dns/dnssec.h"

#include "dns/ldns.h"
#include "dns/name.h"

#include <string.h>

#define DNSKEY_HEADER 4
#define DNSKEY_PROTOCOL 3

bool rrsig_parse(struct arena *arena, const struct record *record, struct rrsig *rrsig)
{
    static const size_t widths[] = {2, 1, 1, 4, 4, 4, 2};
    struct bytes rest = record->rdata;
    uint32_t fields[COUNT_OF(widths)];

    for (size_t i = 0; i < COUNT_OF(widths); i++)
        if (!bytes_take_number(&rest, widths[i], &fields[i]))
            return false;
    *rrsig = (struct rrsig){
        .covered = (uint16_t)fields[0],
        .algorithm = (uint8_t)fields[1],
        .labels = (uint8_t)fields[2],
        .original_ttl = fields[3],
        .expiration = fields[4],
        .inception = fields[5],
        .key_tag = (uint16_t)fields[6],
        .signer = name_from_wire(arena, &rest),
    };
    return record->type == TYPE_RRSIG && rrsig->signer && rest.size;
}

uint16_t dnssec_key_tag(const struct record *record)
{
    if (record->rdata.size <= DNSKEY_HEADER)
        return 0;
    if (record->type == TYPE_DS)
        return (uint16_t)(record->rdata.data[0] << 8 | record->rdata.data[1]);
    return ldns_calc_keytag_raw(record->rdata.data, record->rdata.size);
}

static bool is_zone_key(const struct record *key)
{
    if (key->type != TYPE_DNSKEY || key->rdata.size <= DNSKEY_HEADER)
        return false;

    int flags = key->rdata.data[0] << 8 | key->rdata.data[1];

    return flags & LDNS_KEY_ZONE_KEY && !(flags & LDNS_KEY_REVOKE_KEY) &&
           key->rdata.data[2] == DNSKEY_PROTOCOL;
}

bool dnskey_fits(const struct record *key, const struct rrsig *rrsig)
{
    return is_zone_key(key) && key->rdata.data[3] == rrsig->algorithm &&
           dnssec_key_tag(key) == rrsig->key_tag && strcmp(key->owner, rrsig->signer) == 0;
}

/* NULL where a record is malformed. */
static ldns_rr_list *list_of(const struct record *records, size_t count)
{
    ldns_rr_list *list = must(ldns_rr_list_new());

    for (size_t i = 0; i < count; i++) {
        ldns_rr *rr = record_to_ldns(&records[i]);

        if (!rr) {
            ldns_rr_list_deep_free(list);
            return NULL;
        }
        if (!ldns_rr_list_push_rr(list, rr))
            memory_exhausted();
    }
    return list;
}

bool rrsig_verify(const struct records *rrset, const struct record *signature,
                  const struct record *key)
{
    ldns_rr_list *data = list_of(rrset->items, rrset->count), *keys = list_of(key, 1);
    ldns_rr *rrsig = record_to_ldns(signature);
    bool valid = rrset->count && data && keys && rrsig &&
                 ldns_verify_rrsig_keylist_notime(data, rrsig, keys, NULL) == LDNS_STATUS_OK;

    ldns_rr_free(rrsig);
    ldns_rr_list_deep_free(keys);
    ldns_rr_list_deep_free(data);
    return valid;
}

bool dnskey_matches(const struct record *key, const struct record *anchor)
{
    if (!is_zone_key(key) || strcmp(key->owner, anchor->owner) != 0 ||
        anchor->rdata.size <= DNSKEY_HEADER)
        return false;
    if (anchor->type == TYPE_DNSKEY)
        return bytes_equal(key->rdata, anchor->rdata);

    int digest_type = anchor->rdata.data[3];

    if (dnssec_key_tag(key) != dnssec_key_tag(anchor) ||
        (digest_type != LDNS_SHA1 && digest_type != LDNS_SHA256 && digest_type != LDNS_SHA384))
        return false;

    struct arena arena = {0};
    ldns_rr *rr = record_to_ldns(key);
    ldns_rr *ds = rr ? ldns_key_rr2ds(rr, (ldns_hash)digest_type) : NULL;
    struct record made;
    bool matches =
        ds && record_from_ldns(&arena, ds, &made) && bytes_equal(made.rdata, anchor->rdata);

    ldns_rr_free(ds);
    ldns_rr_free(rr);
    arena_release(&arena);
    return matches;
}

/* Bounds the work that a zone full of colliding key tags can cause. */
#define MAX_VERIFICATIONS 16

struct rrsig_judgement rrsigs_judge(struct arena *arena, const struct records *rrset,
                                    const struct records *signatures, const struct records *keys,
                                    int64_t now)
{
    struct rrsig_judgement judgement = {.shortest_period = INT64_MAX};
    size_t verifications = 0;
    struct rrsig rrsig;

    for (size_t i = 0; i < signatures->count; i++) {
        const struct record *signature = &signatures->items[i];
        bool verified = !keys;

        if (!rrsig_parse(arena, signature, &rrsig))
            continue;
        for (size_t k = 0; !verified && k < keys->count; k++)
            verified = dnskey_fits(&keys->items[k], &rrsig) &&
                       verifications++ < MAX_VERIFICATIONS &&
                       rrsig_verify(rrset, signature, &keys->items[k]);

        enum signature_state state = !verified                ? SIGNATURE_WRONG
                                     : now < rrsig.inception  ? SIGNATURE_EARLY
                                     : now > rrsig.expiration ? SIGNATURE_EXPIRED
                                                              : SIGNATURE_VALID;

        if (state == SIGNATURE_VALID &&
            rrsig.expiration - rrsig.inception < judgement.shortest_period)
            judgement.shortest_period = rrsig.expiration - rrsig.inception;
        if (state > judgement.state ||
            (state == judgement.state && rrsig.expiration > judgement.best.expiration))
            judgement =
                (struct rrsig_judgement){state, rrsig, signature, judgement.shortest_period};
    }
    return judgement;
}

bool dnssec_names_algorithm(const struct records *records, uint8_t algorithm)
{
    for (size_t i = 0; i < records->count; i++) {
        struct bytes rdata = records->items[i].rdata;
        size_t at = records->items[i].type == TYPE_DS ? 2 : 3;

        if (rdata.size > at && rdata.data[at] == algorithm)
            return true;
    }
    return false;
}

bool nsec_has_type(struct arena *arena, const struct record *record, uint16_t type)
{
    struct bytes rest = record->rdata, field;
    size_t at = (type & 0xffu) / 8;

    /* Before the bitmap, NSEC3 has four bytes of parameters, a salt and the next hash. */
    if (record->type == TYPE_NSEC
            ? !name_from_wire(arena, &rest)
            : !bytes_take(&rest, 4, &field) || !bytes_take_counted(&rest, 1, &field) ||
                  !bytes_take_counted(&rest, 1, &field))
        return false;
    for (struct bytes window;
         bytes_take(&rest, 1, &window) && bytes_take_counted(&rest, 1, &field);)
        if (window.data[0] == type >> 8)
            return at < field.size && field.data[at] & 0x80 >> type % 8;
    return false;
}
