#include "rotate/advice.h"

#include "base/timestamp.h"
#include "dns/name.h"
#include "rotate/advance.h"
#include "rotate/contradiction.h"
#include "rotate/moments.h"
#include "rotate/moves.h"
#include "rotate/timing.h"

const char *const action_names[] = {"none", "wait", "step", "start", "resign", "publish", "mend"};

struct adviser {
    struct arena *arena;
    const struct ring *ring;
    const struct facts *facts;
    int64_t now;
    struct advice advice;
};

#define text(...) arena_printf(adviser->arena, __VA_ARGS__)

/* True where it is now the most pressing. */
static bool suggest(struct adviser *adviser, enum action action, int64_t since, const char *reason,
                    const char *obstacle)
{
    struct advice *advice = &adviser->advice;

    advice->publish = advice->publish || action == ACTION_PUBLISH;
    advice->resign = advice->resign || action == ACTION_RESIGN;
    if (action <= advice->action)
        return false;
    advice->action = action;
    advice->since = since;
    advice->reason = obstacle ? text("%s (%s)", reason, obstacle) : reason;
    advice->command = NULL;
    return true;
}

static void suggest_mending(struct adviser *adviser, const char *reason, const char *command)
{
    if (suggest(adviser, ACTION_MEND, 0, reason, NULL))
        adviser->advice.command = command;
}

static void wait_until(struct adviser *adviser, int64_t time, const char *reason)
{
    struct advice *advice = &adviser->advice;

    if (time <= adviser->now) {
        suggest(adviser, ACTION_STEP, time, "the wait is over", NULL);
    } else if (!advice->until || time < advice->until) {
        advice->until = time;
        if (!suggest(adviser, ACTION_WAIT, 0, reason, NULL) && advice->action == ACTION_WAIT)
            advice->reason = reason;
    }
}

static void advise_retiring_key(struct adviser *adviser, const struct lock_key *key)
{
    const struct lock_key *signer = ring_signer(adviser->ring);
    int64_t removal = moment_of_removal(adviser->ring, key);

    if (signer && !signer->deployed)
        suggest(adviser, ACTION_RESIGN,
                time_later(time_later(signer->activated, signer->introduced),
                           time_later(key->activated, key->revoked)),
                adviser->ring->entry
                    ? text("members and signers must move to the key %s", signer->id)
                    : text("the signatures by %s are not known to be deployed", signer->id),
                adviser->facts->probes.note ? adviser->facts->probes.note
                                            : adviser->facts->subdomains.note);
    else if (removal)
        wait_until(adviser, removal,
                   text("HTTP caches may still hold responses that only %s signed", key->id));
    else if (signer && signer->state == KEY_ACTIVE)
        suggest(adviser, ACTION_STEP, 0,
                text("the key %s has not been seen on every server", signer->id), NULL);
}

static void advise_key(struct adviser *adviser, const struct lock_key *key,
                       const struct sighting *sighting)
{
    bool is_missing = sighting->lacking && !sighting->flaw && !adviser->ring->domain->is_stand_in;

    if (key->state == KEY_PUBLISHED && !key->seen && !sighting->flaw)
        suggest(adviser, ACTION_PUBLISH, key->introduced,
                text("the key %s has not been seen on every server", key->id), sighting->obstacle);
    else if (key->state == KEY_PUBLISHED && key->seen)
        wait_until(adviser, moment_of_activation(adviser->ring, key),
                   text("resolvers may still cache an answer without the key %s", key->id));
    else if (key->state == KEY_ACTIVE && is_missing)
        suggest(adviser, ACTION_PUBLISH, 0,
                text("the key %s signs, but is not on every server", key->id), sighting->obstacle);
    else if (key->state == KEY_RETIRING)
        advise_retiring_key(adviser, key);
    else if (key->state == KEY_REMOVED)
        suggest(adviser, ACTION_PUBLISH, key->removed,
                text("the key %s has not been seen to leave every server", key->id),
                sighting->obstacle);
    /* With the old key gone, its signatures only cost clients a lookup. */
    if (key->state == KEY_REMOVED && !adviser->ring->entry && (key->activated || key->revoked) &&
        key->removed == adviser->now && ring_signer(adviser->ring) &&
        !adviser->ring->domain->is_stand_in)
        adviser->advice.resign = true;
}

static void advise_policy(struct adviser *adviser, const struct lock_domain *policy,
                          const struct sighting *sighting)
{
    bool differs = sighting->lacking || sighting->greatest_stamp;

    if (policy->stamp ? !policy->stamp_seen : sighting->known && differs)
        suggest(adviser, ACTION_PUBLISH, 0,
                text("the policy of %s has not been seen %s on every server",
                     name_bare(adviser->arena, policy->name),
                     policy->stamp       ? "with its invalidate-keys-cache"
                     : sighting->lacking ? "as it is wanted"
                                         : "without invalidate-keys-cache"),
                sighting->obstacle);
    else if (policy->stamp && !ring_is_rolling(adviser->ring))
        wait_until(adviser, timing_may_drop_stamp(policy->stamp),
                   "invalidate-keys-cache stays for a day after it has passed");
}

static void advise_handover(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;

    if (suggest(adviser, ACTION_RESIGN, moment_policy_forgotten(ring),
                "a policy above now covers these hosts, so its keys must sign their files before "
                "these keys can go",
                adviser->facts->heir.note))
        adviser->advice.command =
            text("domtool rotate step %s%s  # after deploying that domain's signatures",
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
        suggest(adviser, ACTION_PUBLISH, ring_withdrawn(ring),
                "the policy has not been seen to leave every server; go on serving signatures",
                policy->obstacle);
    else if (adviser->facts->subdomains.deployment == DEPLOYMENT_OLD)
        suggest_mending(
            adviser,
            text("%s; deploy that domain's own signatures, and purge its caches",
                 adviser->facts->subdomains.note),
            text("domtool rotate step %s  # afterwards", ring_arguments(adviser->arena, ring)));
    else if (advance_awaits_handover(ring, adviser->facts, adviser->now))
        advise_handover(adviser);
    else if (has_keys && moment_policy_forgotten(ring))
        wait_until(adviser, end ? end : moment_policy_forgotten(ring),
                   "clients may still hold the policy; go on serving signatures");
    else if (has_keys)
        suggest(adviser, ACTION_PUBLISH, 0,
                "the policy above is being withdrawn too, and has not been seen to leave", NULL);
}

static void advise_policies(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;

    for (size_t i = 0; (ring->keys.count || ring_is_keyless(ring)) && i < ring->policies.count; i++)
        if (ring->policies.items[i].is_wanted)
            advise_policy(adviser, ring->policies.items[i].locked, &adviser->facts->policies[i]);
    if (ring_withdrawn(ring))
        advise_withdrawal(adviser);
    else if (moment_demands_lapse(ring) && !ring->domain->is_stand_in)
        wait_until(adviser, moment_demands_lapse(ring),
                   "clients may still hold an earlier draft or allowed-hash");
}

static void advise_on_hindrances(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;
    const struct lock_key *overtaken = ring_overtaken(ring),
                          *flawed = advance_held_up_by(ring, adviser->facts);
    const struct orphan orphan = {ring->domain, ring->entry, ring->keys};

    adviser->advice.is_stale = overtaken || adviser->facts->contradiction || ring->lock->if_lost;
    if (ring->lock->if_lost)
        suggest_mending(adviser, text("the lock is missing; %s", ring->lock->if_lost), NULL);
    else if (overtaken)
        suggest_mending(adviser, text("%s; %s", overtaken->overtaken.why, overtaken->overtaken.fix),
                        NULL);
    else if (adviser->facts->contradiction)
        suggest_mending(adviser, text("%s; " CONTRADICTION_FIX, adviser->facts->contradiction),
                        NULL);
    else if (ring->domain->is_stand_in && orphan_is_abandoned(&orphan))
        suggest_mending(adviser, orphan_message(adviser->arena, &orphan),
                        text("domtool rotate withdraw %s  # or put the entry back",
                             ring_arguments(adviser->arena, ring)));
    else if (adviser->facts->rolled_back)
        suggest_mending(adviser,
                        text("%s, so clients refuse it once the old key has left DNS; sign and "
                             "deploy before you publish",
                             adviser->facts->rolled_back),
                        text("domtool rotate step %s  # after deploying a new 'domtool dive sign'",
                             ring_arguments(adviser->arena, ring)));
    else if (flawed)
        suggest_mending(adviser,
                        text("the key %s is served, but is not known to work for clients: %s",
                             flawed->id, facts_of_key(adviser->facts, ring, flawed)->flaw),
                        text("domtool lint %s", name_bare(adviser->arena, ring->domain->name)));
}

static const char *phase_of(const struct ring *ring)
{
    if (ring_withdrawn(ring))
        return ring_is_rolling(ring) ? "withdrawing" : "withdrawn";
    if (ring_find(ring, KEY_PUBLISHED))
        return "introducing";
    if (ring_find(ring, KEY_RETIRING))
        return "deploying";
    return ring_find(ring, KEY_REMOVED) ? "removing" : "steady";
}

static const char *command_for(const struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;
    const char *arguments = ring_arguments(adviser->arena, ring);

    switch (adviser->advice.action) {
    case ACTION_NONE:
    case ACTION_MEND:
        return NULL;
    case ACTION_START:
        return text("domtool %s %s", ring->keys.count ? "rotate start" : "key generate", arguments);
    case ACTION_PUBLISH:
        return text("domtool rotate step %s  # after publishing 'domtool zone %s'", arguments,
                    name_bare(adviser->arena, ring->domain->name));
    case ACTION_RESIGN:
        return text("domtool rotate step %s%s  # after %s", arguments,
                    ring_has_probes(ring) ? "" : " --deployed",
                    ring->entry ? "'domtool domainauth issue' for each member"
                                : "deploying a new 'domtool dive sign'");
    default:
        return text("domtool rotate step %s", arguments);
    }
}

static const char *reason_at_rest(const struct ring *ring)
{
    if (ring_is_keyless(ring))
        return "nothing is due, and without a scope no key is needed";
    return ring_withdrawn(ring) && !ring->domain->is_stand_in
               ? "nothing is served any more; delete the entry from the site file, or begin anew "
                 "with 'domtool key generate'"
               : "nothing is due";
}

struct advice advice_for(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now)
{
    struct adviser adviser = {
        arena, ring, facts, now, {.phase = phase_of(ring), .reason = reason_at_rest(ring)}};
    struct advice *advice = &adviser.advice;

    if (!ring_newest(ring) && !ring_is_ending(ring) && !ring_is_keyless(ring))
        suggest(&adviser, ACTION_START, 0, "there is no key that signs", NULL);
    else if (planner_wants_successor(ring, now))
        suggest(&adviser, ACTION_START, ring_due(ring), "the key's lifetime is up", NULL);
    for (size_t i = 0; i < ring->keys.count; i++)
        advise_key(&adviser, ring->keys.items[i], &facts->keys[i]);
    if (ring->policies.count)
        advise_policies(&adviser);
    advise_on_hindrances(&adviser);
    advice->bars_publishing = advice->is_stale || facts->rolled_back;
    advice->publish = advice->publish && !advice->bars_publishing;
    advice->resign = (advice->resign || facts->rolled_back) && !advice->is_stale;
    advice->command = advice->command ? advice->command : command_for(&adviser);
    return *advice;
}

void advice_combine(struct advice *all, const struct advice *more)
{
    all->is_stale = all->is_stale || more->is_stale;
    all->bars_publishing = all->bars_publishing || more->bars_publishing;
    all->publish = (all->publish || more->publish) && !all->bars_publishing;
    all->resign = (all->resign || more->resign) && !all->is_stale;
    all->action = more->action > all->action ? more->action : all->action;
    if (more->until && (!all->until || more->until < all->until))
        all->until = more->until;
}

bool advice_is_due(const struct advice *advice)
{
    return advice->action > ACTION_WAIT;
}
