/* A checkout of the ECH site, its version control, and the host that the library runs on. */
#include "ech_world.h"

#include "rotate/selection.h"
#include "rotate/sought.h"
#include "site/ech_keys.h"
#include "site/merge.h"

#include <string.h>

#define PUBLIC_NAME "cover.net."

void ech_write_site(struct ech_world *world, struct ech_tree *tree)
{
    struct arena *arena = &world->common.arena;
    struct problems problems = {.arena = arena};
    const char *ech = "ech: {public-name: " PUBLIC_NAME "}";
    const char *last =
        arena_printf(arena, "  b.com: {ttl: %d, https: {%s}}\n", 2 * (int)tree->ttl, ech);

    site_parse(
        &tree->site,
        bytes_of(arena_printf(
            arena, "version: 1\ndomains:\n  a.com: {ttl: %d, https: [{%s}, {name: www, %s}]}\n%s",
            (int)tree->ttl, ech, ech, tree->has_last_name ? last : "")),
        SITE_FILE, &problems);
    if (problems.list.count)
        ech_violate(world, ECH_LOCK_IS_UNSOUND);
}

struct lock_key *ech_run_make_key(struct ech_run *run)
{
    struct ech_world *world = run->world;
    struct arena *arena = run->project.arena;
    struct lock_keys ring = lock_ring(arena, &run->project.lock, PUBLIC_NAME, PURPOSE_ECH, NULL);
    int number = world->key_count;
    uint8_t public[32] = {(uint8_t)number};
    struct lock_key key = {.id = arena_printf(arena, "k%c", 'a' + number),
                           .domain = PUBLIC_NAME,
                           .purpose = PURPOSE_ECH,
                           .public = {ALGORITHM_X25519, {public, sizeof(public)}},
                           .state = lock_ring_in_zone(&ring) ? KEY_STANDBY : KEY_ACTIVE,
                           .place = {LOCK_FILE},
                           .created = world->common.now,
                           .activated = lock_ring_in_zone(&ring) ? 0 : world->common.now};

    if (number == ECH_KEYS ||
        !ech_id_draw(&run->project.lock, &key, &world->ids[number], &run->err))
        return NULL;
    for (size_t i = 0; i < ring.count; i++)
        if (world->ids[world_key_number(ring.items[i])] == world->ids[number] &&
            ech_is_at_large(world, world_key_number(ring.items[i])))
            ech_violate(world, ECH_ID_REUSED);
    key.config =
        ech_config_make(arena, world->ids[world->key_count++], key.public.data, PUBLIC_NAME);
    return lock_add_key(&run->project.lock, &key);
}

static void make_keys(void *context, struct key_orders orders, size_t total)
{
    static const struct error full = {STATUS_UNKNOWN, "the disk is full"};

    (void)total;
    for (size_t i = 0; i < orders.count; i++)
        if (!(orders.items[i].made = ech_run_make_key(context)))
            orders.items[i].failure = &full;
}

void ech_run_ask(struct ech_run *run, const struct ring *ring, int servers, struct facts *facts)
{
    struct soughts list = sought_list(run->project.arena, ring, facts);

    for (size_t i = 0; i < list.count; i++) {
        int name = 0;

        while (strcmp(ech_owners[name], list.items[i].owner) != 0)
            name++;
        list.items[i].sighting->known = servers == SERVERS;
        for (int server = 0; server < servers; server++) {
            struct record *record = &run->world->servers[server][name].record;

            sought_read(run->project.arena, &list.items[i],
                        &(struct answer){record->owner ? ANSWER_DATA : ANSWER_NO_DATA,
                                         .records = {record, record->owner != NULL}},
                        "a server");
        }
    }
}

static bool observe(void *context, const struct rings *rings, struct facts *facts,
                    struct error *err)
{
    struct ech_run *run = context;
    int servers = SERVERS - (!run->world->is_calm && world_one_in(&run->world->common, 10));

    (void)err;
    *facts = facts_none(run->project.arena, rings->items);
    ech_run_ask(run, rings->items, servers, facts);
    for (size_t i = 0; servers < SERVERS && i < rings->items[0].uses.count; i++)
        facts->uses[i].obstacle = "a server is silent";
    facts_conclude(facts, rings->items);
    return true;
}

static int64_t read_clock(void *context)
{
    return ((struct ech_run *)context)->world->common.now;
}

static enum holding holding(const void *context, const struct lock_key *key)
{
    (void)context, (void)key;
    return HOLDING_PLAIN;
}

static void log_event(void *context, const struct event *event)
{
    struct ech_world *world = ((struct ech_run *)context)->world;

    world_trace(&world->common, "  %s %s", event->name, event->key->id);
    if (strcmp(event->name, "key-retired") == 0)
        world->tallies[event->key->revoked     ? ECH_TALLY_REVOKED
                       : event->key->withdrawn ? ECH_TALLY_WITHDRAWN
                                               : ECH_TALLY_RETIRED]++;
}

void ech_run_save(struct ech_run *run)
{
    served_record(&run->project.site, &run->project.lock);
    run->checkout->now.lock = arena_new(run->project.arena, struct lock);
    copy_lock(run->project.arena, run->checkout->now.lock, &run->project.lock);
}

static bool save(void *context, struct error *err)
{
    (void)err;
    ech_run_save(context);
    return true;
}

void ech_run_open(struct ech_run *run, struct ech_world *world, struct ech_checkout *checkout)
{
    struct arena *arena = &world->common.arena;

    run->world = world;
    run->checkout = checkout;
    run->project = (struct project){arena, SITE_FILE, LOCK_FILE, .site = checkout->now.site,
                                    .problems = {arena}};
    run->host = (struct rotation_host){observe,   NULL, read_clock, make_keys,
                                       log_event, save, run,        {holding}};
    copy_lock(arena, &run->project.lock, checkout->now.lock);
    rotations_init(&run->rotations, &run->project, &run->host, world->common.now, false);
}

bool ech_run_select(struct ech_run *run)
{
    return selection_add(&run->rotations, &(struct ring_filter){PURPOSE_ECH}, &run->err);
}

/* What was merged must also be what a file can hold. */
static struct lock *merged(struct ech_world *world, const struct ech_checkout *checkout)
{
    struct arena *arena = &world->common.arena;
    struct lock *lock = arena_new(arena, struct lock), all;
    struct problems problems = {arena};
    struct buffer text = {0};
    struct error err;

    lock_init(&all, arena);
    lock_init(lock, arena);
    if (!lock_merge(&all, world_one_in(&world->common, 4) ? NULL : checkout->base.lock,
                    checkout->now.lock, world->main.lock, &(struct strings){0}, &err))
        ech_violate(world, ECH_LOCK_IS_UNSOUND);
    lock_write(&all, &text);
    lock_parse(lock, buffer_finish(&text, arena), LOCK_FILE, &problems);
    if (problems.list.count)
        ech_violate(world, ECH_LOCK_IS_UNSOUND);
    world->tallies[ECH_TALLY_MERGES]++;
    return lock;
}

void ech_sync(struct ech_world *world, struct ech_checkout *checkout)
{
    struct ech_tree *ours = &checkout->now;
    struct lock *base = checkout->base.lock, *theirs = world->main.lock;
    struct lock *lock = ours->lock == base ? theirs
                        : theirs == base   ? ours->lock
                                           : merged(world, checkout);

    world_trace(&world->common, "%c syncs", 'A' + (int)(checkout - world->checkouts));
    if (ours->site.domains.items == checkout->base.site.domains.items)
        *ours = world->main;
    ours->lock = lock;
    world->main = checkout->base = *ours;
}

void ech_sync_all(struct ech_world *world)
{
    for (int i = 0; i < 2 * world->common.operators - 1; i++)
        ech_sync(world, &world->checkouts[i % 2]);
}
