/* domtool publish, a pasted domtool zone, and a deployed domtool dive sign. */
#include "world.h"

#include "base/timestamp.h"
#include "keystore/turn.h"
#include "rotate/review.h"
#include "rotate/selection.h"

#include <string.h>

static struct entry entry_of(struct world *world, const struct wanted_set *set)
{
    struct entry entry = {set->records.items[0]};
    struct dive_policy policy;
    struct error ignored;

    if (set->key) {
        entry.cache = set->domain->dive->keys.record.cache;
    } else if (dive_policy_parse(&world->arena, record_txt(&world->arena, &entry.record), &policy,
                                 &ignored)) {
        entry.cache = policy.cache;
        entry.stamp = policy.invalidate_keys_cache;
        entry.draft = policy.draft;
    }
    return entry;
}

static void put_key(struct run *run, struct entry *served, const struct lock_key *key,
                    bool was_warned)
{
    struct world *world = run->world;
    const struct wanted_set *set = wanted_find(
        &run->project.wanted, dive_key_owner(&world->arena, key->id, key->domain), TYPE_TXT);
    unsigned bit = BIT(world_key_number(key));
    bool is_spoilt = served->record.owner ? served->is_spoilt : world->signer_is_broken;

    /* publish leaves the keys of a deleted section as they are. */
    if (!world->pastes && (set ? set->domain->is_stand_in : lock_key_in_zone(key)))
        return;
    if (set && !served->record.owner && world->taken_out & bit && !was_warned)
        world_violate(world, REVOKED_KEY_PUT_BACK);
    if (set && !served->record.owner)
        world->came_back |= world->stolen & bit;
    if (!set && served->record.owner && world->came_back & bit &&
        (world->pastes || (!key->revoked && key->removed != world->now)))
        world->unwitnessed |= bit;
    if (!set && served->record.owner && key->revoked)
        world->taken_out |= bit;
    *served = set ? entry_of(world, set) : (struct entry){0};
    served->is_spoilt = set && is_spoilt;
}

static void put_domain(struct run *run, int domain, bool was_warned)
{
    struct world *world = run->world;
    struct zone_state *primary = &world->servers[domain][0];
    const struct wanted_set *policy = wanted_find(
        &run->project.wanted, dive_policy_owner(&world->arena, domain_names[domain]), TYPE_TXT);
    const struct lock_keys *keys =
        &lock_find_domain(&run->project.lock, domain_names[domain])->keys;

    primary->policy = policy ? entry_of(world, policy) : (struct entry){0};
    primary->signed_at = world->now - HOUR;
    for (size_t i = 0; i < keys->count; i++)
        put_key(run, &primary->keys[world_key_number(keys->items[i])], keys->items[i], was_warned);
}

static void remember_published(struct run *run)
{
    const struct wanted_sets *sets = &run->project.wanted.sets;

    run->project.lock.published = (struct records){0};
    for (size_t i = 0; i < sets->count; i++)
        vec_add(&run->world->arena, &run->project.lock.published, sets->items[i]->records.items[0]);
    run_save(run);
}

static bool look_first(struct run *run, unsigned accepted)
{
    selection_add_live(&run->rotations);
    for (size_t i = 0; i < run->rotations.count; i++)
        sightings_of_primary(run, run->rotations.items[i]);
    return review_publication(&run->rotations, accepted, &run->err) &&
           rotations_commit(&run->rotations, &run->err);
}

/* Every first policy is warned of, which tells nobody that a key comes back. */
static bool has_warned(const struct run *run)
{
    for (size_t i = 0; i < run->rotations.warnings.count; i++)
        if (!strstr(run->rotations.warnings.items[i], "the new policy"))
            return true;
    return false;
}

bool delivery_publish(struct world *world, struct checkout *checkout, unsigned accepted)
{
    struct strings warnings = {0};
    struct run run;

    world_trace(world, "%c publishes, accepting %u", 'A' + (int)(checkout - world->checkouts),
                accepted);
    run_open(&run, world, checkout, 0);
    project_refresh(&run.project);

    bool ok = project_check_publishable(&run.project, &(struct strings){0}, &warnings, &run.err) &&
              (world->pastes || look_first(&run, accepted));

    run_heed(&run, &warnings);
    run_heed(&run, &run.rotations.warnings);
    if (!ok) {
        world_trace(world, "  refused: %.110s", run.err.text);
        world->told_of_draft = world->told_of_draft || strstr(run.err.text, "draft");
        world->tallies[TALLY_STALE_LOCKS_STOPPED] += strstr(run.err.text, "elsewhere") != NULL;
        return false;
    }
    for (int domain = 0; domain < world->domains; domain++)
        put_domain(&run, domain, has_warned(&run) || accepted);
    if (!world->pastes)
        remember_published(&run);
    return true;
}

/* False where `dive sign` fails. */
static bool sign(struct run *run, int domain, bool newest_alone, struct build *build)
{
    struct world *world = run->world;
    const struct site_domain *site = site_find(&run->project.site, domain_names[domain]);
    struct strings warnings = {0};
    struct lock_keys keys;

    if (!site->dive ||
        !turn_keys(&run->project, site, run->host.holder, &keys, &warnings, &run->err))
        return false;
    served_warn_of_edits(&world->arena, site, &run->project.lock, &warnings);
    run_heed(run, &warnings);
    *build =
        (struct build){.first = world_key_number(keys.items[0]), .draft = site->dive->policy.draft};
    for (size_t i = 0; i < (newest_alone ? 1 : keys.count); i++) {
        if (world->keys[world_key_number(keys.items[i])].is_lost) {
            if (i)
                world_violate(world, ADVICE_FAILS);
            return false;
        }
        build->signers |= BIT(world_key_number(keys.items[i]));
    }
    if (keys.items[0]->state == KEY_PUBLISHED)
        world->told_too_early |= BIT(build->first);
    if (build->signers & world->pushed_revoked)
        world_violate(world, REVOKED_KEY_SIGNS);
    return true;
}

static bool has_left(struct run *run, int domain)
{
    struct lock_keys ring =
        lock_ring(&run->world->arena, &run->project.lock, domain_names[domain], PURPOSE_DIVE, NULL);
    const struct lock_domain *locked = lock_find_domain(&run->project.lock, domain_names[domain]);

    return lock_ring_withdrawn(&ring) && !lock_ring_in_zone(&ring) && locked->policy_gone &&
           !lock_ring_find(&ring, KEY_REMOVED);
}

/* Builds come from the main branch, as they do in CI. */
void delivery_deploy(struct world *world, struct checkout *checkout, bool newest_alone)
{
    struct run run;

    checkout_sync(world, checkout);
    run_open(&run, world, checkout, 0);
    for (int domain = 0; domain < world->domains; domain++) {
        struct build build = {0};

        if (domain == CHILD && world->child_is_handed_over) {
            world->origin[CHILD] = world->origin[PARENT];
            world->http_cache[CHILD] = world->http_cache[PARENT];
        } else if (sign(&run, domain, newest_alone, &build)) {
            world->origin[domain] = build;
            world->http_cache[domain] = checkout->now.settings[domain].http_cache;
        } else if (domain == PARENT && has_left(&run, domain)) {
            world->origin[domain].signers &= world->told_of_removal;
        }
        world_trace(world, "  %s is served with the keys %x", domain_names[domain],
                    world->origin[domain].signers);
    }
}
