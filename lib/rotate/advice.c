#include "rotate/advice.h"

#include "dns/name.h"
#include "rotate/advance.h"
#include "rotate/contradiction.h"
#include "rotate/moves.h"
#include "rotate/rollover.h"

const char *const action_names[] = {"none",   "wait",    "step",   "start",
                                    "resign", "publish", "export", "mend"};

/* A shared ring's records are those of any domain. */
static const char *command_on(const struct adviser *adviser, const char *command)
{
    return ring_traits(adviser->ring)->is_shared
               ? adviser_text(adviser, "domtool %s", command)
               : adviser_text(adviser, "domtool %s %s", command,
                              name_bare(adviser->arena, adviser->ring->domain->name));
}

static void advise_on_hindrances(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;
    const struct lock_key *overtaken = ring_overtaken(ring),
                          *flawed = advance_held_up_by(ring, adviser->facts);
    const struct orphan orphan = {ring->section, ring->keys};

    adviser->advice.is_stale = overtaken || adviser->facts->contradiction || ring->lock->if_lost;
    if (ring->lock->if_lost)
        adviser_suggest_mending(
            adviser, adviser_text(adviser, "the lock is missing; %s", ring->lock->if_lost), NULL);
    else if (overtaken)
        adviser_suggest_mending(
            adviser,
            adviser_text(adviser, "%s; %s", overtaken->overtaken.why, overtaken->overtaken.fix),
            NULL);
    else if (adviser->facts->contradiction)
        adviser_suggest_mending(
            adviser, adviser_text(adviser, "%s; " CONTRADICTION_FIX, adviser->facts->contradiction),
            NULL);
    else if (ring->domain->is_stand_in && orphan_is_abandoned(&orphan))
        adviser_suggest_mending(adviser, orphan_message(adviser->arena, &orphan),
                                adviser_text(adviser,
                                             "domtool rotate withdraw %s  # or put the entry back",
                                             ring_arguments(adviser->arena, ring)));
    else if (adviser->facts->rolled_back)
        adviser_suggest_mending(
            adviser,
            adviser_text(adviser,
                         "%s, so clients refuse it once the old key has left DNS; sign and "
                         "deploy before you publish",
                         adviser->facts->rolled_back),
            adviser_text(adviser,
                         "domtool rotate step %s  # after deploying a new 'domtool dive sign'",
                         ring_arguments(adviser->arena, ring)));
    else if (adviser->facts->pin)
        adviser_suggest_mending(adviser, adviser->facts->pin, NULL);
    else if (flawed)
        adviser_suggest_mending(
            adviser,
            adviser_text(adviser, "the key %s is served, but is not known to work for clients: %s",
                         flawed->id, facts_of_key(adviser->facts, ring, flawed)->flaw),
            command_on(adviser, "lint"));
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
        return adviser_text(adviser, "domtool %s %s",
                            ring->keys.count ? "rotate start" : "key generate", arguments);
    case ACTION_PUBLISH:
        return adviser_text(adviser, "domtool rotate step %s  # after publishing '%s'", arguments,
                            command_on(adviser, "zone"));
    case ACTION_RESIGN:
    case ACTION_EXPORT:
        return adviser_text(adviser, "domtool rotate step %s%s  # after %s", arguments,
                            ring_has_probes(ring) ? "" : " --deployed",
                            rollover_of(ring)->words.deployment);
    default:
        return adviser_text(adviser, "domtool rotate step %s", arguments);
    }
}

static const char *reason_at_rest(struct arena *arena, const struct ring *ring)
{
    if (ring_is_keyless(ring))
        return "nothing is due, and without a scope no key is needed";
    return ring_withdrawn(ring) && !ring->domain->is_stand_in
               ? arena_printf(arena,
                              "nothing is served any more; delete %s from the site file, or begin "
                              "anew with 'domtool key generate %s'",
                              ring_traits(ring)->is_shared ? "its ech" : "the entry",
                              ring_arguments(arena, ring))
               : "nothing is due";
}

struct advice advice_for(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now)
{
    struct adviser adviser = {
        arena, ring, facts, now, {.phase = phase_of(ring), .reason = reason_at_rest(arena, ring)}};
    struct advice *advice = &adviser.advice;

    if (!ring_newest(ring) && !ring_is_ending(ring) && !ring_is_keyless(ring))
        adviser_suggest(&adviser, ACTION_START, 0, rollover_of(ring)->words.keyless, NULL);
    else if (planner_wants_successor(ring, now))
        adviser_suggest(&adviser, ACTION_START, ring_due(ring), "the key's lifetime is up", NULL);
    rollover_of(ring)->advise(&adviser);
    advise_on_hindrances(&adviser);
    advice->bars_publishing = advice->is_stale || facts->rolled_back;
    advice->publish = advice->publish && !advice->bars_publishing;
    advice->resign = (advice->resign || facts->rolled_back) && !advice->is_stale;
    advice->export = advice->export && !advice->is_stale;
    advice->command = advice->command ? advice->command : command_for(&adviser);
    return *advice;
}

void advice_combine(struct advice *all, const struct advice *more)
{
    all->is_stale = all->is_stale || more->is_stale;
    all->bars_publishing = all->bars_publishing || more->bars_publishing;
    all->publish = (all->publish || more->publish) && !all->bars_publishing;
    all->resign = (all->resign || more->resign) && !all->is_stale;
    all->export = (all->export || more->export) && !all->is_stale;
    all->action = more->action > all->action ? more->action : all->action;
    if (more->until && (!all->until || more->until < all->until))
        all->until = more->until;
}

bool advice_is_due(const struct advice *advice)
{
    return advice->action > ACTION_WAIT;
}
