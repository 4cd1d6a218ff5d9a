/* The readers of a domain's sections. Each takes NULL for a section that is absent. */
#pragma once

#include "dns/svcb.h"
#include "site/fields.h"
#include "site/site.h"

void site_read_dive(struct problems *problems, const struct field *field,
                    struct site_domain *domain);
void site_read_https(struct problems *problems, const struct field *field,
                     struct site_domain *domain);
void site_read_dka(struct problems *problems, const struct field *field,
                   struct site_domain *domain);
void site_read_domainauth(struct problems *problems, const struct field *field,
                          struct site_domain *domain);
void site_read_dcv(struct problems *problems, const struct field *field,
                   struct site_domain *domain);

/* Adds the rings of a domain that has been read to those of the site. */
void site_index_rings(struct problems *problems, struct site *site, struct site_domain *domain);

/* Whether the field, which may be NULL, says where the value comes from, and is not the value. */
bool site_ech_is_elsewhere(const struct field *field);
/* Such a field, beside those parameters. NULL where it is wrong. */
const struct site_ech *site_read_ech(struct problems *problems, const struct field *field,
                                     const struct svcb *svcb);
/* Adds a ring for each public name, once all domains have been read. */
void site_index_ech(struct problems *problems, struct site *site);

/*
 * Checks a mapping whose keys are `own_keys` or SVCB parameters, and adds the latter. If "ech" is
 * among the former, one that is elsewhere is added with a stand-in for its value.
 */
bool site_read_params(struct problems *problems, const struct field *mapping,
                      const char *const *own_keys, struct svcb *svcb);
/* Adds a problem at each parameter of the mapping that `allowed` (or NULL) does not list. */
void site_forbid_params(struct problems *problems, const struct field *mapping,
                        const char *const *allowed, const char *reason);

/* Adds a problem, and is false, where an owner came out as NULL for being too long. */
bool site_owner_fits(struct problems *problems, const struct field *field, const char *owner);
