/*
 * Rollovers in a simulated Internet. Servers, resolvers, a CDN and clients follow the RFCs and the
 * draft, and know nothing of the planner's rules. The linker routes those through this file, so
 * that each can be shortened in turn.
 */
#include "rotate/planner.h"

#include "base/timestamp.h"
#include "unit.h"

#define RUNS 10000
#define TICK 600
#define TICKS 300
#define EPOCH INT64_C(1800000000)
#define KEYS 4
#define SERVERS 3
#define RESOLVERS 2
#define CLIENTS 4

enum wait {
    NO_WAIT,
    SIGN,
    REMOVE,
    IN_RESOLVERS,
    IN_CLIENTS,
    STAMP_KNOWN,
    DROP_STAMP,
    WAIT_COUNT
};

static enum wait shortened;

static int64_t shorten(enum wait wait, int64_t start, int64_t end)
{
    return wait == shortened ? start + (end - start) / 2 : end;
}

/* NOLINTBEGIN: the linker chooses these names */
#define WRAP(wait, name, parameters, arguments, start)                                             \
    int64_t __real_##name parameters;                                                              \
    int64_t __wrap_##name parameters;                                                              \
    int64_t __wrap_##name parameters                                                               \
    {                                                                                              \
        return shorten(wait, start, __real_##name arguments);                                      \
    }

WRAP(SIGN, timing_may_sign, (const struct lock_key *key), (key), key->seen)
WRAP(REMOVE, timing_may_remove, (const struct lock_key *key, int64_t at, int64_t cache),
     (key, at, cache), at)
WRAP(IN_RESOLVERS, timing_last_in_resolvers, (const struct lock_key *key, int64_t at), (key, at),
     at)
WRAP(IN_CLIENTS, timing_last_in_clients, (const struct lock_key *key, int64_t at), (key, at), at)
WRAP(STAMP_KNOWN, timing_stamp_known, (const struct lock_domain *policy), (policy),
     policy->stamp_seen)
WRAP(DROP_STAMP, timing_may_drop_stamp, (const struct lock_domain *policy), (policy), policy->stamp)
/* NOLINTEND */

/* What a server has, and a copy of it in a cache. */
struct zone_copy {
    bool has_key[KEYS];
    int64_t key_ttl, key_cache, negative_ttl, policy_ttl, policy_cache, stamp;
    int64_t stored, expires;
};

struct cache {
    struct zone_copy policy, keys[KEYS];
};

struct client {
    struct cache cache, *resolver;
    uint32_t idleness;
};

struct world {
    int64_t now;
    struct zone_copy servers[SERVERS];
    struct cache resolvers[RESOLVERS];
    struct client clients[CLIENTS];
    unsigned at_origin, at_cdn; /* a bit for each key that signed the file */
    int64_t cdn_expires, negative_ttl;
    uint32_t lag, lateness;

    struct arena arena;
    struct site_dive dive;
    struct site_domain domain;
    struct lock_key keys[KEYS];
    struct lock_domain policy;
    struct ring ring;
    struct zone_copy to_publish;
    unsigned to_deploy;
    int64_t promised[KEYS]; /* the earliest moment that was ever printed */
    size_t refusals, late_acceptances, retired, promises;
};

static bool one_in(uint32_t odds)
{
    return random_below(odds) == 0;
}

static int64_t some_ticks(uint32_t most)
{
    return (int64_t)random_below(most + 1) * TICK;
}

/* `key` is KEYS for the policy. */
static struct zone_copy resolve(struct world *world, struct cache *resolver, int key)
{
    struct zone_copy *entry = key == KEYS ? &resolver->policy : &resolver->keys[key];

    if (world->now >= entry->expires) {
        *entry = world->servers[random_below(SERVERS)];
        entry->expires = world->now + (key == KEYS           ? entry->policy_ttl
                                       : entry->has_key[key] ? entry->key_ttl
                                                             : entry->negative_ttl);
    }
    return *entry;
}

static bool accepts(struct world *world, struct client *client, unsigned signers)
{
    struct zone_copy *policy = &client->cache.policy;

    if (world->now >= policy->expires) {
        *policy = resolve(world, client->resolver, KEYS);
        policy->expires = world->now + policy->policy_cache;
    }
    for (int key = 0; key < KEYS; key++)
        if (client->cache.keys[key].stored <= policy->stamp)
            client->cache.keys[key].expires = 0;
    for (int key = KEYS - 1; key >= 0; key--) {
        struct zone_copy *entry = &client->cache.keys[key];

        if (signers & 1u << key && world->now >= entry->expires) {
            *entry = resolve(world, client->resolver, key);
            entry->stored = world->now;
            entry->expires = entry->has_key[key] ? world->now + entry->key_cache : 0;
        }
        if (signers & 1u << key && entry->has_key[key])
            return true;
    }
    return false;
}

static void run_internet(struct world *world)
{
    for (int i = 1; i < SERVERS; i++)
        if (one_in(world->lag))
            world->servers[i] = world->servers[0];
    /* Others ask too, also for keys that do not exist yet. */
    for (int i = 0; i < RESOLVERS; i++)
        resolve(world, &world->resolvers[i], (int)random_below(KEYS + 1));
    if (world->now >= world->cdn_expires) {
        world->at_cdn = world->at_origin;
        world->cdn_expires = world->now + world->dive.http_cache;
    }
    for (int i = 0; i < CLIENTS; i++) {
        if (!one_in(world->clients[i].idleness))
            continue;
        world->refusals += !accepts(world, &world->clients[i], world->at_cdn);
        for (int key = 0; key < KEYS; key++)
            if (world->keys[key].revoked && accepts(world, &world->clients[i], 1u << key))
                world->late_acceptances +=
                    world->promised[key] && world->now > world->promised[key];
    }
}

static struct facts observe(struct world *world)
{
    struct facts facts = facts_none(&world->arena, &world->ring);
    struct lock_key *newest = ring_newest(&world->ring);

    for (size_t key = 0; key <= world->ring.keys.count; key++) {
        bool is_policy = key == world->ring.keys.count;
        struct sighting *sighting = is_policy ? facts.policies : &facts.keys[key];

        *sighting = (struct sighting){.known = !one_in(10), .on_all = true, .on_none = true};
        for (int i = 0; i < SERVERS; i++) {
            const struct zone_copy *server = &world->servers[i];
            bool has = is_policy ? server->stamp == world->policy.stamp : server->has_key[key];
            struct served_lifetimes *served = &sighting->served;

            sighting->on_all = sighting->on_all && has;
            sighting->on_none = sighting->on_none && !has;
            served->negative_ttl = time_later(served->negative_ttl, server->negative_ttl);
            if (is_policy || has) {
                served->ttl =
                    time_later(served->ttl, is_policy ? server->policy_ttl : server->key_ttl);
                served->cache =
                    time_later(served->cache, is_policy ? server->policy_cache : server->key_cache);
            }
        }
    }
    if (newest)
        facts.deployment =
            world->at_origin & 1u << (newest - world->keys) ? DEPLOYMENT_NEW : DEPLOYMENT_OLD;
    return facts;
}

static void choose_settings(struct world *world)
{
    world->dive.ttl = (uint32_t)some_ticks(12);
    world->dive.policy.cache = some_ticks(12);
    world->dive.keys.ttl = (uint32_t)some_ticks(24);
    world->dive.keys.record.cache = some_ticks(one_in(2) ? 12 : DAY / TICK);
}

/* What `domtool zone` and `domtool dive sign` would now give. */
static void take_outputs(struct world *world)
{
    struct lock_keys signers = lock_ring_signers(&world->arena, &world->ring.keys);

    world->to_publish = (struct zone_copy){.key_ttl = world->dive.keys.ttl,
                                           .key_cache = world->dive.keys.record.cache,
                                           .negative_ttl = world->negative_ttl,
                                           .policy_ttl = world->dive.ttl,
                                           .policy_cache = world->dive.policy.cache,
                                           .stamp = world->policy.stamp};
    world->to_deploy = 0;
    for (size_t i = 0; i < signers.count; i++)
        world->to_deploy |= 1u << (signers.items[i] - world->keys);
    for (size_t key = 0; key < world->ring.keys.count; key++) {
        const struct lock_key *entry = &world->keys[key];
        int64_t moment = entry->revoked && entry->gone
                             ? planner_last_accepted(&world->ring, entry, world->now)
                             : 0;

        world->to_publish.has_key[key] = lock_key_in_zone(entry);
        if (moment && (!world->promised[key] || moment < world->promised[key]))
            world->promised[key] = moment;
    }
}

static void run_domtool(struct world *world, bool with_theft)
{
    struct planner planner = {&world->arena, &world->ring, world->now};
    struct facts facts = observe(world);
    struct lock_key *victim = &world->keys[random_below((uint32_t)world->ring.keys.count)];
    bool has_spare = world->ring.keys.count < KEYS, starts;

    if (one_in(15))
        choose_settings(world);
    planner_step(&planner, &facts);
    if (with_theft && has_spare && one_in(12))
        starts = planner_revoke(&planner, victim, one_in(3));
    else
        starts = has_spare && one_in(8) && planner_may_start(&world->ring, &err);
    if (starts)
        planner_start(&planner, &world->keys[world->ring.keys.count]);
    else if (one_in(80))
        planner_abort(&planner, &err);
    /* The zone's own negative TTL changes too, but no value comes and goes between two looks. */
    if (one_in(15) && world->servers[0].negative_ttl == world->negative_ttl)
        world->negative_ttl = some_ticks(40);
    take_outputs(world);
}

static void create(struct world *world)
{
    *world = (struct world){.now = EPOCH,
                            .lag = 1 + random_below(8),
                            .lateness = 1 + random_below(8),
                            .negative_ttl = some_ticks(40)};
    choose_settings(world);
    world->dive.http_cache = some_ticks(one_in(2) ? 2 : 30);
    world->domain.dive = &world->dive;
    world->ring.domain = &world->domain;
    world->keys[0] = (struct lock_key){.state = KEY_ACTIVE, .activated = EPOCH};
    vec_add(&world->arena, &world->ring.keys, &world->keys[0]);
    vec_add(&world->arena, &world->ring.policies,
            (struct ring_policy){&world->domain, &world->policy});
    take_outputs(world);
    world->at_origin = world->to_deploy;
    for (int i = 0; i < SERVERS; i++)
        world->servers[i] = world->to_publish;
    for (int i = 0; i < CLIENTS; i++)
        world->clients[i] = (struct client){.resolver = &world->resolvers[i % RESOLVERS],
                                            .idleness = i < 2 ? 1 : 5 + random_below(60)};
}

static struct world simulate(bool with_theft)
{
    struct world world;

    create(&world);
    for (int tick = 0; tick < TICKS; tick++, world.now += TICK) {
        run_internet(&world);
        if (one_in(world.lateness))
            run_domtool(&world, with_theft);
        if (one_in(world.lateness))
            world.servers[0] = world.to_publish;
        if (one_in(world.lateness))
            world.at_origin = world.to_deploy;
    }
    for (size_t key = 0; key < world.ring.keys.count; key++) {
        world.retired += world.keys[key].state == KEY_RETIRED;
        world.promises += world.promised[key] && world.promised[key] < world.now;
    }
    arena_release(&world.arena);
    return world;
}

TEST(no_client_refuses_a_good_file_during_planned_rollovers)
{
    size_t retired = 0;

    for (int run = 0; run < RUNS; run++) {
        struct world world = simulate(false);

        assert_int_equal(world.refusals, 0);
        retired += world.retired;
    }
    print_message("# %zu keys retired in %d runs\n", retired, RUNS);
    assert_true(retired > RUNS);
}

TEST(no_client_accepts_a_revoked_key_after_the_printed_moment)
{
    size_t promises = 0;

    for (int run = 0; run < RUNS; run++) {
        struct world world = simulate(true);

        assert_int_equal(world.late_acceptances, 0);
        promises += world.promises;
    }
    print_message("# %zu moments passed in %d runs\n", promises, RUNS);
    assert_true(promises > RUNS / 2);
}

TEST(halving_any_one_wait_is_caught)
{
    for (shortened = SIGN; shortened < WAIT_COUNT; shortened++) {
        bool with_theft = shortened > REMOVE;
        int run = 0;

        for (; run < RUNS; run++) {
            struct world world = simulate(with_theft);

            if (with_theft ? world.late_acceptances : world.refusals)
                break;
        }
        print_message("# wait %d: caught in run %d\n", shortened, run);
        assert_true(run < RUNS);
    }
}

RUN_TESTS(T(no_client_refuses_a_good_file_during_planned_rollovers),
          T(no_client_accepts_a_revoked_key_after_the_printed_moment),
          T(halving_any_one_wait_is_caught))
