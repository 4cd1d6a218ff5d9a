/* The DNSSEC chain of an organisation, from live DNS. */
#include "domainauth/credentials.h"

#include "dns/name.h"
#include "query/chain_fetch.h"

/* `periods` stays as it is where the record does not exist. */
static bool fetch_record(struct chain *chain, struct validator *validator, const char *owner,
                         struct periods *periods, struct error *err)
{
    struct records records;
    bool exists;

    if (!owner)
        return fail(err, "the domain is too long to have such a record");
    return chain_fetch(chain, validator, owner, TYPE_TXT, &exists, err) &&
           (!exists || chain_prove(chain, owner, TYPE_TXT, &records, periods, err));
}

bool credentials_fetch_chain(struct arena *arena, struct credentials *credentials,
                             const struct chain_source *source, struct periods *periods,
                             struct error *err)
{
    bool is_veraid = source->dialect == DIALECT_VERAID;
    const char *owner = domainauth_owner(arena, source->dialect, credentials->domain);
    const char *other = domainauth_owner(arena, is_veraid ? DIALECT_DOMAINAUTH : DIALECT_VERAID,
                                         credentials->domain);
    struct chain chain = {arena, source->anchors, DOMAINAUTH_MAX_PERIOD};

    *periods = (struct periods){0};
    if (!fetch_record(&chain, source->validator, owner, periods, err))
        return false;
    if (!periods->count)
        return refuse(err, "DNS has no TXT record at %s; publish what 'domtool zone' prints",
                      name_bare(arena, owner));
    /* Where both records exist, the bundle serves both kinds of verifier. */
    if ((is_veraid || source->publishes_veraid) &&
        !fetch_record(&chain, source->validator, other, &(struct periods){0}, err))
        return false;
    credentials->chain = chain_minimal_messages(&chain);
    return true;
}
