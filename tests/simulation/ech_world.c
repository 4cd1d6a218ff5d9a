#include "ech_world.h"

#include <string.h>

#define TICKS 200
#define CALM_TICKS 150

const char *const ech_owners[ECH_NAMES] = {"a.com.", "www.a.com.", "b.com."};

void ech_violate(struct ech_world *world, enum ech_violation violation)
{
    world->violation = world->violation ? world->violation : violation;
}

static bool has_key(const struct ech_entry *entry, int key)
{
    return entry->record.owner && entry->key == key;
}

bool ech_is_at_large(const struct ech_world *world, int key)
{
    for (int i = 0; i < CLIENTS * ECH_NAMES; i++) {
        int name = i % ECH_NAMES, which = i / ECH_NAMES;
        const struct ech_entry *own = &world->clients[which][name],
                               *shared = &world->resolvers[which % RESOLVERS][name];

        if (has_key(&world->servers[which % SERVERS][name], key) ||
            (has_key(own, key) && own->expires > world->common.now) ||
            (has_key(shared, key) && shared->expires > world->common.now))
            return true;
    }
    return false;
}

/* Each cache counts the record's TTL from when it got it. */
static struct ech_entry *refreshed(int64_t now, struct ech_entry *cached,
                                   const struct ech_entry *source)
{
    if (cached->expires <= now) {
        *cached = *source;
        cached->expires = now + (source->record.owner ? source->record.ttl : TICK);
    }
    return cached;
}

static void say_hello(struct ech_world *world, int client, int name)
{
    struct world *common = &world->common;
    struct ech_entry *own = &world->clients[client][name];

    if (own->expires <= common->now)
        refreshed(common->now, own,
                  refreshed(common->now, &world->resolvers[client % RESOLVERS][name],
                            &world->servers[world_below(common, SERVERS)][name]));
    if (!own->record.owner || own->key == NO_KEY)
        return;
    world->tallies[ECH_TALLY_HELLOS]++;

    bool is_held = world->held[world_below(common, SERVERS)] & BIT(own->key);
    bool is_late = world->promised[own->key] && common->now > world->promised[own->key];

    if (world->excused & BIT(own->key)) {
        world->tallies[ECH_TALLY_EXCUSED] += !is_held;
    } else if (!is_held || is_late) {
        world_trace(common, "a client of %s uses k%c", ech_owners[name], 'a' + own->key);
        ech_violate(world, is_held ? ECH_USED_AFTER_THE_MOMENT : ECH_CLIENT_REJECTED);
    }
}

static void restore_zones(struct ech_world *world)
{
    world_trace(&world->common, "the zones are restored");
    for (int name = 0; name < ECH_NAMES; name++) {
        const struct ech_entry *old = &world->backup[name];

        if (old->record.owner && old->key != NO_KEY && !has_key(&world->servers[0][name], old->key))
            world->excused |= BIT(old->key);
        world->servers[0][name] = *old;
    }
}

static void tick(struct ech_world *world)
{
    struct world *common = &world->common;

    common->now += TICK;
    if (world_one_in(common, common->lag))
        memcpy(world->servers[1], world->servers[0], (ECH_NAMES - 1) * sizeof(struct ech_entry));
    if (world_one_in(common, common->lag))
        world->servers[1][ECH_NAMES - 1] = world->servers[0][ECH_NAMES - 1];
    if (world_one_in(common, 30))
        memcpy(world->backup, world->servers[0], sizeof(world->backup));
    if (common->has_restores && !world->is_calm && world_one_in(common, 100))
        restore_zones(world);
    for (int client = 0; client < CLIENTS; client++)
        if (world_one_in(common, 2))
            say_hello(world, client, (int)world_below(common, ECH_NAMES));
}

static void choose_make_up(struct ech_world *world)
{
    struct world *common = &world->common;

    common->operators = 1 + world_one_in(common, 2);
    /* A pasted zone is not looked at first, so it must come from the newest lock. */
    common->pastes = common->operators == 1 && world_one_in(common, 2);
    common->has_theft = world_one_in(common, 2);
    common->has_withdrawals = world_one_in(common, 3);
    common->has_restores = world_one_in(common, 4);
    common->lag = 1 + world_below(common, 6);
    common->lateness = 1 + world_below(common, 4);
    world->main = (struct ech_tree){TICK + world_ticks(common, 5), true,
                                    .lock = arena_new(&common->arena, struct lock)};
    lock_init(world->main.lock, &common->arena);
    ech_write_site(world, &world->main);
    world->checkouts[0] = world->checkouts[1] = (struct ech_checkout){world->main, world->main};
}

/* The TLS servers end with just the keys that the lock has for them, and DNS with no other. */
static void come_to_rest(struct ech_world *world)
{
    unsigned wanted = 0;
    int left = CALM_TICKS;

    world->is_calm = true;
    ech_sync_all(world);
    for (; left && !world->violation && !ech_operator_follow_advice(world, world->checkouts);
         left--)
        tick(world);

    const struct lock_keys *keys = &world->checkouts[0].now.lock->publics->all;

    for (size_t i = 0; i < keys->count; i++)
        wanted |= lock_key_in_zone(keys->items[i]) ? BIT(world_key_number(keys->items[i])) : 0;
    if (world->key_count < ECH_KEYS && (!left || (world->held[0] & wanted) != wanted))
        ech_violate(world, ECH_NEVER_AT_REST);
}

void ech_world_run(struct ech_world *world, unsigned seed, bool traces)
{
    struct world *common = &world->common;

    *world = (struct ech_world){
        {.seed = {0xec4, (unsigned short)seed, (unsigned short)(seed >> 16)}, traces, EPOCH}};
    choose_make_up(world);
    ech_operator_begin(world, world->checkouts);
    ech_sync_all(world);
    for (int i = 0; i < TICKS && !world->violation; i++) {
        tick(world);
        ech_operator_act(world,
                         &world->checkouts[world_below(common, (uint32_t)common->operators)]);
    }
    come_to_rest(world);
    arena_release(&common->arena);
}
