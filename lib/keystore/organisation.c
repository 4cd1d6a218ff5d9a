#include "keystore/organisation.h"

#include "dns/name.h"
#include "keystore/keystore.h"

const struct site_domainauth *organisation_entry(const struct site_domain *domain,
                                                 const char *service)
{
    const struct site_domainauth *entry = site_find_service(domain, service);

    return entry ? entry : site_find_service(domain, NULL);
}

const struct site_domainauth *organisation_veraid_entry(const struct site_domain *domain)
{
    for (size_t i = domain->domainauth.count; i--;)
        if (domain->domainauth.items[i].veraid)
            return &domain->domainauth.items[i];
    return NULL;
}

const struct lock_key *organisation_signer(struct arena *arena, const struct lock *lock,
                                           const struct site_domain *domain,
                                           const struct site_domainauth *entry, struct error *err)
{
    struct lock_keys ring =
        lock_ring(arena, lock, domain->name, PURPOSE_DOMAINAUTH, entry->service);
    struct lock_keys signers = lock_ring_signers(arena, &ring);

    if (signers.count)
        return lock_key_check_current(signers.items[0], err) ? signers.items[0] : NULL;

    const char *arguments =
        site_ring_arguments(arena, site_ring_in(domain, PURPOSE_DOMAINAUTH, entry->service));

    if (lock_ring_withdrawn(&ring)) {
        error_set(err, STATUS_INVALID,
                  "the domainauth entry of %s for %s was withdrawn; delete it from the site file, "
                  "or run 'domtool key generate %s'",
                  name_bare(arena, domain->name), entry->service ? entry->service : "any service",
                  arguments);
        return NULL;
    }
    error_set(err, STATUS_INVALID, "%s has no DomainAuth key that signs; run 'domtool %s %s'",
              name_bare(arena, domain->name), ring.count ? "rotate start" : "key generate",
              arguments);
    return NULL;
}

bool organisation_check_key(const struct lock *lock, struct public_key key, const char *path,
                            bool *is_known, struct error *err)
{
    *is_known = lock_find_public(lock, key, NULL);
    return keystore_check_not_revoked(lock, key, path, err);
}
