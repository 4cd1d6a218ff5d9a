/* Advice on the policies over a ring: their stamps, and their withdrawal. */
#include "rotate/adviser.h"

#include "dns/name.h"
#include "rotate/advance.h"
#include "rotate/moments.h"
#include "rotate/timing.h"

static void advise_policy(struct adviser *adviser, const struct lock_domain *policy,
                          const struct sighting *sighting)
{
    bool differs = sighting->lacking || sighting->greatest_stamp;

    if (policy->stamp ? !policy->stamp_seen : sighting->known && differs)
        adviser_suggest(adviser, ACTION_PUBLISH, 0,
                        adviser_text(adviser,
                                     "the policy of %s has not been seen %s on every server",
                                     name_bare(adviser->arena, policy->name),
                                     policy->stamp       ? "with its invalidate-keys-cache"
                                     : sighting->lacking ? "as it is wanted"
                                                         : "without invalidate-keys-cache"),
                        sighting->obstacle);
    else if (policy->stamp && !ring_is_rolling(adviser->ring))
        adviser_wait_until(adviser, timing_may_drop_stamp(policy->stamp),
                           "invalidate-keys-cache stays for a day after it has passed");
}

static void advise_handover(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;

    if (adviser_suggest(
            adviser, ACTION_RESIGN, moment_policy_forgotten(ring),
            "a policy above now covers these hosts, so its keys must sign their files before "
            "these keys can go",
            adviser->facts->heir.note))
        adviser->advice.command = adviser_text(
            adviser, "domtool rotate step %s%s  # after deploying that domain's signatures",
            ring_arguments(adviser->arena, ring),
            adviser->facts->heir.deployment ? "" : " --deployed");
}

static void advise_withdrawal(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;
    const struct sighting *policy = &adviser->facts->policies[0];
    bool has_keys = lock_ring_in_zone(&ring->keys);
    int64_t end = moment_of_withdrawal(ring, advance_has_heir(ring, adviser->facts));

    if (policy->present || (has_keys && !ring->policies.items[0].locked->policy_gone))
        adviser_suggest(
            adviser, ACTION_PUBLISH, ring_withdrawn(ring),
            "the policy has not been seen to leave every server; go on serving signatures",
            policy->obstacle);
    else if (adviser->facts->subdomains.deployment == DEPLOYMENT_OLD)
        adviser_suggest_mending(
            adviser,
            adviser_text(adviser, "%s; deploy that domain's own signatures, and purge its caches",
                         adviser->facts->subdomains.note),
            adviser_text(adviser, "domtool rotate step %s  # afterwards",
                         ring_arguments(adviser->arena, ring)));
    else if (advance_awaits_handover(ring, adviser->facts, adviser->now))
        advise_handover(adviser);
    else if (has_keys && moment_policy_forgotten(ring))
        adviser_wait_until(adviser, end ? end : moment_policy_forgotten(ring),
                           "clients may still hold the policy; go on serving signatures");
    else if (has_keys)
        adviser_suggest(adviser, ACTION_PUBLISH, 0,
                        "the policy above is being withdrawn too, and has not been seen to leave",
                        NULL);
}

void advise_on_policies(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;

    for (size_t i = 0; (ring->keys.count || ring_is_keyless(ring)) && i < ring->policies.count; i++)
        if (ring->policies.items[i].is_wanted)
            advise_policy(adviser, ring->policies.items[i].locked, &adviser->facts->policies[i]);
    if (ring_withdrawn(ring))
        advise_withdrawal(adviser);
    else if (moment_demands_lapse(ring) && !ring->domain->is_stand_in)
        adviser_wait_until(adviser, moment_demands_lapse(ring),
                           "clients may still hold an earlier draft or allowed-hash");
}
