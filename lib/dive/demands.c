#include "dive/demands.h"

#define DRAFT_BITS 2

const char *const dive_demand_names[] = {"draft-00",    "draft-01",    "no-sha256",
                                         "no-sha384",   "no-sha512",   "no-sha3-256",
                                         "no-sha3-384", "no-sha3-512", NULL};

_Static_assert(COUNT_OF(dive_demand_names) == DRAFT_BITS + HASH_COUNT + 1, "a name for each bit");

unsigned dive_policy_demands(const struct dive_policy *policy)
{
    bool blocks = policy->scopes.count && !strings_contain(&policy->directives, DIVE_REPORT_ONLY);

    return blocks ? 1u << policy->draft : 0;
}

unsigned dive_key_demands(const struct dive_key *key)
{
    return (DIVE_ANY_HASH & ~key->allowed_hashes) << DRAFT_BITS;
}

const char *dive_demands_other_draft(unsigned demands, enum dive_draft draft)
{
    for (unsigned other = 0; other < DRAFT_BITS; other++)
        if (other != draft && demands & 1u << other)
            return dive_draft_names[other];
    return NULL;
}

unsigned dive_demands_forbidden_hashes(unsigned demands)
{
    return demands >> DRAFT_BITS;
}
