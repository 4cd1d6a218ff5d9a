#include "world.h"

#include "base/timestamp.h"

#include <stdlib.h>

#define TICKS 240

const char *const domain_names[DOMAINS] = {"ex.com.", "sub.ex.com."};

uint32_t world_below(struct world *world, uint32_t limit)
{
    return (uint32_t)(nrand48(world->seed) >> 4) % limit;
}

bool world_one_in(struct world *world, uint32_t odds)
{
    return world_below(world, odds) == 0;
}

int64_t world_ticks(struct world *world, uint32_t most)
{
    return (int64_t)world_below(world, most + 1) * TICK;
}

int64_t world_key_cache(struct world *world)
{
    return world_one_in(world, 3) ? DIVE_MAX_CACHE
                                  : world_ticks(world, world_one_in(world, 2) ? 12 : DAY / TICK);
}

void world_trace(const struct world *world, const char *format, ...)
{
    va_list args;

    if (!world->traces)
        return;
    printf("# %6lld ", (long long)(world->now - EPOCH) / TICK);
    va_start(args, format);
    vprintf(format, args);
    va_end(args);
    putchar('\n');
}

void world_violate(struct world *world, enum violation violation)
{
    world->violation = world->violation ? world->violation : violation;
}

int world_key_number(const struct lock_key *key)
{
    return key->id[1] - 'a';
}

static void choose_make_up(struct world *world)
{
    world->domains = 1 + !world_one_in(world, 3);
    world->operators = 1 + world_one_in(world, 2);
    world->child_comes_first = world_one_in(world, 2);
    world->has_probes = world_one_in(world, 2);
    world->probes_see_origin = world_one_in(world, 2);
    /* A fragment replaces all that was there, so it is only ever made from the current lock. */
    world->pastes = world->operators == 1 && world_one_in(world, 2);
    world->has_theft = !world_one_in(world, 3);
    world->has_restores = world_one_in(world, 4);
    world->has_withdrawals = world_one_in(world, 4);
    world->has_accidents = world_one_in(world, 2);
    world->has_draft_edits = world_one_in(world, 8);
    world->lag = 1 + world_below(world, 6);
    world->lateness = 1 + world_below(world, 5);
}

/* The site has been live for a while, and each domain has one key. */
static void found_site(struct world *world)
{
    struct checkout *first = &world->checkouts[0];
    bool has_twins = world_one_in(world, 4);
    struct run run;

    for (int domain = 0; domain < world->domains; domain++) {
        first->now.settings[domain] =
            (struct settings){true,
                              DIVE_DRAFT_00,
                              world_ticks(world, 24),
                              world_ticks(world, 6),
                              world_ticks(world, 24),
                              world_key_cache(world),
                              world_ticks(world, world_one_in(world, 2) ? 2 : 30)};
        world->servers[domain][0].negative_ttl = world_ticks(world, 30);
    }
    tree_write_site(world, &first->now);
    first->now.lock = arena_new(&world->arena, struct lock);
    lock_init(first->now.lock, &world->arena);
    world->now -= world_one_in(world, 3) ? HOUR : 5 * DAY;
    run_open(&run, world, first, 0);
    for (int domain = 0; domain < world->domains; domain++)
        run_make_key(&run, domain, has_twins ? 0 : domain, world_one_in(world, 2));
    run_save(&run);
    world->main = first->base = first->now;
    delivery_publish(world, first, 0);
    delivery_deploy(world, first, false);
    world->checkouts[1] = (struct checkout){world->main, world->main};
    for (int domain = 0; domain < world->domains; domain++)
        world->backups[domain] = world->servers[domain][1] = world->servers[domain][0];
    world->now = EPOCH;
}

static void restore_backup(struct world *world)
{
    int domain = (int)world_below(world, (uint32_t)world->domains);
    struct zone_state *primary = &world->servers[domain][0];

    world_trace(world, "the zone of %s is restored", domain_names[domain]);
    for (int key = 0; key < world->key_count; key++) {
        bool is_served = primary->keys[key].record.owner,
             was_served = world->backups[domain].keys[key].record.owner;

        if (was_served && !is_served)
            world->came_back |= BIT(key);
        else if (is_served && !was_served)
            world->unwitnessed |= world->came_back & BIT(key);
    }
    *primary = world->backups[domain];
    primary->signed_at = world->now - HOUR;
    world->is_restored = true;
    world->spoilt_until = INT64_MAX;
    world->tallies[TALLY_RESTORES]++;
}

static void mend_signer(struct world *world)
{
    world->signer_is_broken = false;
    for (int domain = 0; domain < world->domains; domain++)
        for (int key = 0; key < world->key_count; key++)
            world->servers[domain][0].keys[key].is_spoilt = false;
}

static void let_accidents_happen(struct world *world)
{
    if (world->has_restores && !world->signer_is_broken && world_one_in(world, 40))
        for (int domain = 0; domain < world->domains; domain++)
            world->backups[domain] = world->servers[domain][0];
    if (world->has_restores && world_one_in(world, 120))
        restore_backup(world);
    if (world->signer_is_broken && world_one_in(world, 50)) {
        world_trace(world, "the zone's signer is mended");
        mend_signer(world);
    } else if (world->has_accidents && world_one_in(world, 150)) {
        world->signer_is_broken = true;
    }
    if (world->has_accidents && world_one_in(world, 150)) {
        int key = (int)world_below(world, (uint32_t)world->key_count);

        world_trace(world, "the private key k%c is lost", 'a' + key);
        world->keys[key].is_lost = true;
    }
}

void world_run(struct world *world, unsigned seed, bool traces)
{
    *world = (struct world){.seed = {20, (unsigned short)seed, (unsigned short)(seed >> 16)},
                            .traces = traces,
                            .now = EPOCH};
    world_below(world, 1);
    choose_make_up(world);
    world_trace(world, "%d domains, %d operators, probes %d, fragments %d", world->domains,
                world->operators, world->has_probes, world->pastes);
    found_site(world);
    for (int i = 0; i < CLIENTS; i++)
        world->clients[i] =
            (struct client){i % world->domains, i < 2 ? 1 : 5 + world_below(world, 80),
                            &world->resolvers[world_below(world, RESOLVERS)]};
    for (int tick = 0; tick < TICKS && !world->violation; tick++) {
        internet_tick(world);
        let_accidents_happen(world);
        if (world_one_in(world, world->lateness))
            operator_act(world, &world->checkouts[world_below(world, (uint32_t)world->operators)]);
        /* Now and then, nothing happens for hours. */
        world->now += TICK + (world_one_in(world, 40) ? world_ticks(world, DAY / TICK) : 0);
    }
    arena_release(&world->arena);
}
