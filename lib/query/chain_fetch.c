#include "query/chain_fetch.h"

#include "base/strings.h"
#include "dns/dnssec.h"
#include "dns/name.h"

static bool add_lookup(struct chain *chain, const struct lookup *lookup, struct error *err)
{
    if (!lookup_check(lookup, err))
        return false;
    if (lookup->verdict != VERDICT_SECURE)
        return fail_as(err, STATUS_WANTING, "%s is not signed with DNSSEC; see 'domtool lint'",
                       name_bare(chain->arena, lookup->name));
    return chain_add_records(chain, &lookup->message.answer, err);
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
            (!chain_is_anchored(chain, rrsig.signer) &&
             !add_lookup(chain, validator_lookup(validator, rrsig.signer, TYPE_DS), err)))
            return false;
    }
    return true;
}
