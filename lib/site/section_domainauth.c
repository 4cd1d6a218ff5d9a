#include "site/sections.h"

#include "base/timestamp.h"
#include "domainauth/record.h"

#define MAX_SERVICES 256

static void read_entry(struct problems *problems, const struct field *field,
                       struct site_domain *domain)
{
    static const char *const keys[] = {"service", "ttl-override", "algorithm", "digest",
                                       "veraid",  "ttl",          "lifetime",  NULL};
    struct site_domainauth entry = {.place = field->place, .ttl = domain->ttl};
    struct site_ring ring = {PURPOSE_DOMAINAUTH, .place = field->place};
    const struct field *service = field_get(field, "service");
    int size = 1, digest = HASH_SHA256;
    int64_t override = DAY;

    if (!field_mapping(problems, field, keys))
        return;
    field_choice(problems, field_get(field, "algorithm"), algorithm_names + ALGORITHM_RSA_PSS_2048,
                 &size);
    field_choice(problems, field_get(field, "digest"), domainauth_digest_names, &digest);
    field_duration(problems, field_get(field, "ttl-override"), 1, DOMAINAUTH_MAX_PERIOD, &override);
    field_long_duration(problems, field_get(field, "lifetime"), DURATION_MAX, &ring.lifetime);
    field_ttl(problems, field_get(field, "ttl"), &entry.ttl);
    field_flag(problems, field_get(field, "veraid"), &entry.veraid);
    ring.algorithm = (enum algorithm)(ALGORITHM_RSA_PSS_2048 + size);
    entry.digest = (enum hash)digest;
    entry.ttl_override = (uint32_t) override;
    if (service && !field_checked(problems, service, domainauth_oid_check,
                                  "write an OID, as in 1.3.6.1.4.1.58708.1.1", &entry.service))
        return;

    const struct site_domainauth *twin = site_find_service(domain, entry.service);

    if (twin) {
        problems_add(problems, field->place, "keep one entry for each service",
                     "the entry on line %u is already for %s", twin->place.line,
                     entry.service ? entry.service : "any service");
        return;
    }
    ring.service = entry.service;
    ring.served = (struct served_lifetimes){.ttl = entry.ttl, .cache = entry.ttl_override};
    vec_add(problems->arena, &domain->domainauth, entry);
    site_add_ring(problems->arena, domain, ring);
}

void site_read_domainauth(struct problems *problems, const struct field *field,
                          struct site_domain *domain)
{
    struct fields items = field_items(problems->arena, field);

    if (!field ||
        !site_owner_fits(problems, field,
                         domainauth_owner(problems->arena, DIALECT_DOMAINAUTH, domain->name)))
        return;
    if (items.count > MAX_SERVICES) {
        field_reject(problems, field, "use fewer", "there are more than %d services", MAX_SERVICES);
        return;
    }
    /* As with "dive:", the bare key asks for the defaults. */
    if (field->value->kind == NODE_NULL)
        read_entry(problems, field, domain);
    for (size_t i = 0; i < items.count; i++)
        read_entry(problems, &items.items[i], domain);
}
