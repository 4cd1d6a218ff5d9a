#include "keystore/turn.h"

#include "dns/name.h"
#include "site/exempt.h"

static bool explain_no_key(const struct project *project, const struct site_domain *domain,
                           const struct lock_keys *ring, struct error *err)
{
    const char *name = name_bare(project->arena, domain->name);

    if (project->lock.if_lost)
        return fail(err, "%s is missing; %s", project->lock_path, project->lock.if_lost);
    if (exempt_without_keys(domain, ring))
        return fail(err,
                    "%s has no scope and no key, so its files need no signatures; to sign them all "
                    "the same, run: domtool key generate dive --domain %s",
                    name, name);
    if (lock_ring_withdrawn(ring))
        return fail(err, "DIVE was withdrawn from %s, so no key signs; see 'domtool rotate status'",
                    name);
    return fail(err, "%s has no DIVE key that signs; run: domtool %s dive --domain %s", name,
                ring->count ? "rotate start" : "key generate", name);
}

bool turn_keys(const struct project *project, const struct site_domain *domain,
               struct key_holder holder, struct lock_keys *keys, struct strings *warnings,
               struct error *err)
{
    struct arena *arena = project->arena;
    struct lock_keys ring = lock_ring(arena, &project->lock, domain->name, PURPOSE_DIVE, NULL);
    struct lock_keys all = lock_ring_signers(arena, &ring);

    *keys = (struct lock_keys){0};
    for (size_t i = 0; i < all.count; i++) {
        struct lock_key *key = all.items[i];

        if (!lock_key_check_current(key, err))
            return false;
        /* An old key's signatures are only a reserve. */
        if (i && !holder.holding(holder.context, key))
            strings_add_printf(arena, warnings,
                               "the private half of the retiring key %s is not here, so %s signs "
                               "without it",
                               key->id, all.items[0]->id);
        else
            vec_add(arena, keys, key);
    }
    return keys->count || explain_no_key(project, domain, &ring, err);
}

static bool are_all_leaving(const struct project *project, const struct lock_keys *named)
{
    for (size_t i = 0; i < named->count; i++)
        if (!lock_successor_of(project->arena, &project->lock, named->items[i]))
            return false;
    return true;
}

void turn_warn_of_omissions(const struct project *project, const struct lock_keys *named,
                            struct strings *warnings)
{
    struct arena *arena = project->arena;
    const char *domain = named->items[0]->domain, *first = named->items[0]->id;
    struct lock_keys ring = lock_ring(arena, &project->lock, domain, PURPOSE_DIVE, NULL);
    struct lock_keys all = lock_ring_signers(arena, &ring);

    if (are_all_leaving(project, named)) {
        strings_add_printf(arena, warnings,
                           "the key %s is retiring, and these signatures lack its successor %s, so "
                           "clients will refuse every file once %s has left DNS; sign with %s too "
                           "before 'domtool rotate step --deployed'",
                           first, all.items[0]->id, first, all.items[0]->id);
        return;
    }
    for (size_t i = 0; all.count > 1 && i < all.count; i++)
        if (!lock_keys_have(named, all.items[i]))
            strings_add_printf(arena, warnings,
                               "a rollover is under way, and these signatures lack the key %s, "
                               "without which it cannot %s",
                               all.items[i]->id, i ? "be aborted at once" : "go on");
}
