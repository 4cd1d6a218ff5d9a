#include "keystore/next.h"

#include "dive/demands.h"
#include "dns/name.h"
#include "site/ech_keys.h"
#include "site/served.h"

#define PUBLISH "Then publish what 'domtool zone' prints"

const char *next_after_adding(const struct project *project, const struct lock_key *key)
{
    struct arena *arena = project->arena;
    const struct site_domain *domain = site_find(&project->site, key->domain);

    if (purposes[key->purpose].is_exported)
        return arena_printf(arena, "Before you publish, %s", ech_load_advice(arena, key));
    if (!purposes[key->purpose].has_policy || key->state != KEY_ACTIVE || !domain || !domain->dive)
        return PUBLISH;

    const struct site_domain *above = served_enforcer_above(&project->site, key->domain);

    if (above)
        return arena_printf(arena,
                            "Clients may already check this domain's files under the policy of %s; "
                            "before you deploy or publish, " SEE_SUBDOMAIN_KEYS,
                            name_bare(arena, above->name));
    return dive_policy_demands(&domain->dive->policy)
               ? "The policy is enforced as soon as it is served, so deploy the output of 'domtool "
                 "dive sign' first, and then publish what 'domtool zone' prints"
               : PUBLISH;
}
