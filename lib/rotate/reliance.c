#include "rotate/reliance.h"

#include "dns/name.h"
#include "rotate/moments.h"
#include "site/exempt.h"

static bool is_leaving(const struct ring *ring, const struct lock_key *key)
{
    return lock_key_in_zone(key) && (ring_withdrawn(ring) || key->state == KEY_RETIRING);
}

/* DEPLOYMENT_OLD only where a key that is leaving is all that signs the subdomain's probes. */
static bool probe_subdomain(const struct rotations *rotations, const struct ring *ring,
                            const struct ring *below, struct probing *verdict, struct error *err)
{
    const struct lock_key *staying[] = {ring_signer(below),
                                        ring_withdrawn(ring) ? NULL : ring_signer(ring)};
    struct probing shown;

    for (size_t i = 0; i < COUNT_OF(staying) + ring->keys.count; i++) {
        bool stays = i < COUNT_OF(staying);
        const struct lock_key *key = stays ? staying[i] : ring->keys.items[i - COUNT_OF(staying)];

        if (!key || (!stays && !is_leaving(ring, key)))
            continue;
        if (!rotations_probe(rotations, below, key, &shown, err))
            return false;
        if (shown.deployment == DEPLOYMENT_UNKNOWN)
            *verdict = shown;
        else if (shown.deployment == DEPLOYMENT_NEW && !stays)
            *verdict = (struct probing){
                DEPLOYMENT_OLD,
                arena_printf(rotations->project->arena, "the probes of %s rely on the key %s",
                             name_bare(rotations->project->arena, below->domain->name), key->id)};
        if (shown.deployment != DEPLOYMENT_OLD)
            break;
    }
    return true;
}

/* The ring's own probes, read as the clients of the policy above will read them. */
static bool probe_for_heir(const struct rotations *rotations, const struct ring *ring,
                           struct probing *shown, struct error *err)
{
    const struct project *project = rotations->project;
    const char *name = moment_heir(ring);
    const struct site_domain *heir = name ? site_find(&project->site, name) : NULL;
    int64_t forgotten = moment_policy_forgotten(ring);

    if (!heir || !heir->dive || !forgotten || forgotten > rotations->now)
        return true;

    /* A section without a scope may stand in between, and then nobody's keys need to sign. */
    if (exempt_section(site_dive_domain_of(&project->site, name_parent(ring->domain->name))))
        return true;

    struct ring above = ring_under_policy(project->arena, &project->lock, heir);
    struct site_domain host = *ring->domain;
    struct site_dive dive = *heir->dive;
    const struct lock_key *key = ring_signer(&above);

    dive.probes = ring->domain->dive->probes;
    host.dive = &dive;
    above.domain = &host;
    return !key || rotations_probe(rotations, &above, key, shown, err);
}

bool reliance_probe(const struct rotations *rotations, struct rotation *rotation, struct error *err)
{
    const struct ring *ring = &rotation->ring;
    struct facts *facts = &rotation->facts;
    bool is_withdrawing = ring_withdrawn(ring) && lock_ring_in_zone(&ring->keys);

    if (!ring_has_policy(ring) || (!is_withdrawing && !ring_awaits_deployment(ring)))
        return true;
    for (size_t i = 1; i < ring->policies.count && facts->subdomains.deployment != DEPLOYMENT_OLD;
         i++) {
        struct ring below = ring_under_policy(rotations->project->arena, ring->lock,
                                              ring->policies.items[i].domain);

        if (ring_has_probes(&below) &&
            !probe_subdomain(rotations, ring, &below, &facts->subdomains, err))
            return false;
    }
    return !is_withdrawing || probe_for_heir(rotations, ring, &facts->heir, err);
}
