/* Which of a site's entries and keys stand for a DomainAuth organisation. */
#pragma once

#include "site/project.h"

/* As for a verifier, the entry for any service stands in for a specific one. NULL for neither. */
const struct site_domainauth *organisation_entry(const struct site_domain *domain,
                                                 const char *service);
/* The last entry that is also published as _veraid, or NULL. */
const struct site_domainauth *organisation_veraid_entry(const struct site_domain *domain);
/* The entry's newest key that signs. NULL on error. */
const struct lock_key *organisation_signer(struct arena *arena, const struct lock *lock,
                                           const struct site_domain *domain,
                                           const struct site_domainauth *entry, struct error *err);
/* Refuses a key from the file `path` if the lock has it as revoked. */
bool organisation_check_key(const struct lock *lock, struct public_key key, const char *path,
                            bool *is_known, struct error *err);
