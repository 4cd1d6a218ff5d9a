/* A checkout, its version control, and the host that the rotation library runs on. */
#include "world.h"

#include "dns/name.h"
#include "rotate/selection.h"
#include "site/merge.h"

#include <string.h>

void copy_lock(struct arena *arena, struct lock *copy, const struct lock *lock)
{
    lock_init(copy, arena);
    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_domain *domain = lock->domains.items[i];
        struct lock_domain *own = lock_add_domain(copy, domain->name);

        *own = *domain;
        own->keys = (struct lock_keys){0};
        own->earlier_stamps.capacity = own->earlier_stamps.count;
        for (size_t j = 0; j < domain->keys.count; j++)
            lock_add_key(copy, domain->keys.items[j])->overtaken = (struct overtaken){0};
    }
    copy->published = lock->published;
    copy->published.capacity = copy->published.count;
}

void tree_write_site(struct world *world, struct tree *tree)
{
    struct problems problems = {.arena = &world->arena};
    struct buffer text = {0};

    buffer_add_text(&text, "version: 1\ndomains:\n");
    for (int i = 0; i < world->domains; i++) {
        int domain = world->child_comes_first ? world->domains - 1 - i : i;
        const struct settings *set = &tree->settings[domain];

        buffer_printf(&text, "  %s:\n", domain_names[domain]);
        if (set->exists)
            buffer_printf(&text,
                          "    dive: {draft: '0%d', ttl: %d, cache: %d, http-cache: %d, keys: "
                          "{ttl: %d, cache: %d}, "
                          "probe: [%s%s]}\n",
                          (int)set->draft, (int)set->ttl, (int)set->cache, (int)set->http_cache,
                          (int)set->key_ttl, (int)set->key_cache,
                          world->has_probes ? "http://" : "",
                          world->has_probes ? name_bare(&world->arena, domain_names[domain]) : "");
    }
    site_parse(&tree->site, buffer_finish(&text, &world->arena), SITE_FILE, &problems);
    if (problems.list.count)
        world_violate(world, LOCK_IS_UNSOUND);
}

static int64_t read_clock(void *context)
{
    return ((struct run *)context)->clock;
}

static enum holding holding(const void *context, const struct lock_key *key)
{
    const struct sim_key *known = &((const struct world *)context)->keys[world_key_number(key)];

    return known->is_lost ? HOLDING_NONE : known->is_encrypted ? HOLDING_ENCRYPTED : HOLDING_PLAIN;
}

struct lock_key *run_make_key(struct run *run, int domain, int material, bool encrypted)
{
    struct world *world = run->world;
    struct lock_keys ring =
        lock_ring(&world->arena, &run->project.lock, domain_names[domain], PURPOSE_DIVE, NULL);
    uint8_t public[32] = {(uint8_t)material};
    int number = world->key_count;

    if (number == KEYS)
        return NULL;
    world->keys[world->key_count++] = (struct sim_key){domain, material, encrypted};
    return lock_add_key(
        &run->project.lock,
        &(struct lock_key){.id = arena_printf(&world->arena, "k%c", 'a' + number),
                           .domain = domain_names[domain],
                           .public = {ALGORITHM_ED25519, {public, sizeof(public)}},
                           .state = lock_ring_in_zone(&ring) ? KEY_STANDBY : KEY_ACTIVE,
                           .place = {LOCK_FILE},
                           .created = run->clock,
                           .activated = lock_ring_in_zone(&ring) ? 0 : run->clock});
}

static void make_key(struct run *run, struct key_order *order)
{
    static const struct error full = {STATUS_UNKNOWN, "the disk is full"};
    int domain = strcmp(order->request.section->domain->name, domain_names[CHILD]) == 0;
    struct lock_keys ring =
        lock_ring(&run->world->arena, &run->project.lock, domain_names[domain], PURPOSE_DIVE, NULL);
    const struct lock_key *active = lock_ring_find(&ring, KEY_ACTIVE);

    order->made = run_make_key(run, domain, run->world->key_count, order->must_encrypt);
    order->failure = order->made ? NULL : &full;
    if (active && holding(run->world, active) == HOLDING_ENCRYPTED && !order->must_encrypt)
        world_violate(run->world, SUCCESSOR_UNPROTECTED);
}

static void make_keys(void *context, struct key_orders orders, size_t total)
{
    (void)total;
    for (size_t i = 0; i < orders.count; i++)
        make_key(context, &orders.items[i]);
}

static void log_event(void *context, const struct event *event)
{
    struct run *run = context;
    struct world *world = run->world;
    bool is_revocation = strcmp(event->name, "key-revoked") == 0;

    world_trace(world, "  %s %s", event->name, event->key->id);
    if (is_revocation) {
        vec_add(&world->arena, &run->checkout->history.events,
                (struct logged_event){LOGGED_REVOCATION, event->key->id,
                                      public_key_fingerprint(&world->arena, event->key->public), "",
                                      event->key->domain});
        run->checkout->revoked |= BIT(world_key_number(event->key));
    }
    if (strcmp(event->name, "key-retired") == 0)
        world->tallies[event->key->withdrawn ? TALLY_WITHDRAWN : TALLY_RETIRED]++;
}

void run_save(struct run *run)
{
    served_record(&run->project.site, &run->project.lock);
    run->checkout->now.lock = arena_new(&run->world->arena, struct lock);
    copy_lock(&run->world->arena, run->checkout->now.lock, &run->project.lock);
    claims_judge_lock(run->world, run->checkout->now.lock);
}

static bool save(void *context, struct error *err)
{
    (void)err;
    run_save(context);
    return true;
}

void run_open(struct run *run, struct world *world, struct checkout *checkout, int64_t skew)
{
    struct arena *arena = &world->arena;

    run->world = world;
    run->checkout = checkout;
    run->clock = world->now + skew;
    run->is_lucky = false;
    run->project = (struct project){arena, SITE_FILE, LOCK_FILE, .site = checkout->now.site,
                                    .problems = {arena}};
    run->host = (struct rotation_host){
        sightings_observe, sightings_probe, read_clock, make_keys, log_event, save, run,
        {holding, world}};
    copy_lock(arena, &run->project.lock, checkout->now.lock);
    /* The commands build all wanted records here, of which rotation reads only the orphans. */
    run->project.wanted.orphans =
        orphans_find(arena, &run->project.site, &run->project.lock, false);
    history_apply(&checkout->history, &run->project.lock);
    rotations_init(&run->rotations, &run->project, &run->host, run->clock, false);
}

bool run_select(struct run *run, int domain, bool takes_abandoned)
{
    struct ring_filter filter = {ANY_PURPOSE, domain == DOMAINS ? NULL : domain_names[domain], NULL,
                                 takes_abandoned};

    return selection_add(&run->rotations, &filter, &run->err);
}

void run_heed(struct run *run, const struct strings *warnings)
{
    struct world *world = run->world;

    for (size_t i = 0; i < warnings->count; i++) {
        const char *text = warnings->items[i];

        world_trace(world, "  warning: %.110s", text);
        if (strstr(text, " leaves the zone at once"))
            world->told_of_removal |= BIT(text[1] - 'a');
        /* Of what that step does, only the record of the site file's values matters here. */
        if (strstr(text, "run 'domtool rotate step' and commit")) {
            run_save(run);
            world->must_push = true;
        }
        if (strstr(text, "push the lock now"))
            world->must_push = true;
        if (strstr(text, "the policy comes back"))
            world->told_of_return[strcmp(run->rotations.items[0]->ring.domain->name,
                                         domain_names[CHILD]) == 0] = true;
        if (strstr(text, "was served before, and is put back"))
            world->told_of_return[world->keys[text[strlen("the key k")] - 'a'].domain] = true;
        if (strstr(text, "an enforced policy of draft"))
            world->told_of_draft = true;
        if (strstr(text, "had left DNS, and is put back"))
            world->told_of_return[strstr(text, "sub.") != NULL] = true;
    }
}

static void pull(struct world *world, struct tree *ours, const struct tree *base,
                 const struct tree *theirs)
{
    struct strings notes = {0};
    struct error err;

    if (ours->site.domains.items == base->site.domains.items) {
        memcpy(ours->settings, theirs->settings, sizeof(ours->settings));
        ours->site = theirs->site;
    }
    if (ours->lock == base->lock || theirs->lock == base->lock) {
        ours->lock = ours->lock == base->lock ? theirs->lock : ours->lock;
        return;
    }

    struct lock *merged = arena_new(&world->arena, struct lock);

    lock_init(merged, &world->arena);
    /* Without the driver there are only conflict markers to go by. */
    if (!lock_merge(merged, world_one_in(world, 4) ? NULL : base->lock, ours->lock, theirs->lock,
                    &notes, &err))
        world_violate(world, LOCK_IS_UNSOUND);
    claims_judge_lock(world, merged);
    ours->lock = merged;
    world->tallies[TALLY_MERGES]++;
}

void checkout_sync(struct world *world, struct checkout *checkout)
{
    world_trace(world, "%c syncs", 'A' + (int)(checkout - world->checkouts));
    pull(world, &checkout->now, &checkout->base, &world->main);
    world->main = checkout->base = checkout->now;
    world->pushed_revoked |= checkout->revoked;
}

void checkouts_sync(struct world *world)
{
    for (int i = 0; i < 2 * world->operators - 1; i++)
        checkout_sync(world, &world->checkouts[i % 2]);
}

struct checkout checkout_of_all(struct world *world)
{
    struct checkout all = {world->main};
    size_t merges = world->tallies[TALLY_MERGES];

    for (int i = 0; i < world->operators; i++) {
        struct tree own = world->checkouts[i].now;

        pull(world, &own, &world->checkouts[i].base, &all.now);
        all.now = own;
    }
    world->tallies[TALLY_MERGES] = merges;
    return all;
}
