/* An operator who does what domtool says, late, and much else besides. */
#include "ech_world.h"

#include "https/ech_record.h"
#include "rotate/abort.h"
#include "rotate/moments.h"
#include "rotate/orders.h"
#include "rotate/review.h"
#include "rotate/revoke.h"
#include "rotate/selection.h"
#include "rotate/step.h"
#include "site/ech_keys.h"

#include <string.h>

#define trace(run, ...) world_trace(&(run)->world->common, __VA_ARGS__)

static void open_as(struct ech_run *run, struct ech_world *world, struct ech_checkout *checkout,
                    const char *deed)
{
    ech_run_open(run, world, checkout);
    trace(run, "%c %s", 'A' + (int)(checkout - world->checkouts), deed);
}

static void heed(struct ech_run *run, bool ok, const struct strings *warnings)
{
    if (!ok)
        trace(run, "  refused: %.110s", run->err.text);
    for (size_t i = 0; i < warnings->count; i++) {
        const char *text = warnings->items[i];

        trace(run, "  warning: %.110s", text);
        if (strstr(text, "run 'domtool rotate step' and commit"))
            ech_run_save(run);
        if (strstr(text, "push the lock now") || strstr(text, "and commit the lock"))
            ech_sync_all(run->world);
    }
}

/* As `key export`, which leaves the files of keys that its lock does not have. */
static void export(struct ech_world *world, const struct ech_checkout *checkout, int servers)
{
    const struct lock_keys *keys = &checkout->now.lock->publics->all;

    for (int server = 0; server < servers; server++) {
        for (size_t i = 0; i < keys->count; i++) {
            unsigned bit = BIT(world_key_number(keys->items[i]));

            world->held[server] = lock_key_in_zone(keys->items[i]) ? world->held[server] | bit
                                                                   : world->held[server] & ~bit;
        }
    }
    world_trace(&world->common, "%c exports to %d", 'A' + (int)(checkout - world->checkouts),
                servers);
}

static void put_name(struct ech_run *run, int name)
{
    const struct wanted_set *set = wanted_find(&run->project.wanted, ech_owners[name], TYPE_HTTPS);
    struct ech_entry *served = &run->world->servers[0][name];
    struct records *published = &run->project.lock.published, kept = {0};

    *served = (struct ech_entry){set ? set->records.items[0] : (struct record){0}, NO_KEY};

    struct ech_configs configs = ech_record_configs(run->project.arena, &served->record);

    served->key = configs.count ? configs.items[0].public_key.data[0] : NO_KEY;
    trace(run, "  %s has k%c", ech_owners[name], configs.count ? 'a' + served->key : '-');
    for (size_t i = 0; i < published->count; i++)
        if (strcmp(published->items[i].owner, ech_owners[name]) != 0)
            vec_add(run->project.arena, &kept, published->items[i]);
    if (set)
        vec_add(run->project.arena, &kept, served->record);
    if (!run->world->common.pastes)
        *published = kept;
}

static bool look_first(struct ech_run *run, unsigned accepted)
{
    selection_add_live(&run->rotations);
    ech_run_ask(run, &run->rotations.items[0]->ring, 1, &run->rotations.items[0]->facts);
    return review_publication(&run->rotations, accepted, &run->err) &&
           rotations_commit(&run->rotations, &run->err);
}

static void publish(struct ech_world *world, struct ech_checkout *checkout, unsigned accepted)
{
    struct strings warnings = {0};
    struct ech_run run;

    open_as(&run, world, checkout, accepted ? "publishes regardless" : "publishes");
    project_refresh(&run.project);

    bool ok = project_check_publishable(&run.project, &(struct strings){0}, &warnings, &run.err) &&
              (world->common.pastes || look_first(&run, accepted));

    world->tallies[ECH_TALLY_STALE] += !ok && strstr(run.err.text, "git pull");
    for (size_t i = 0; ok && i < warnings.count; i++)
        if (strstr(warnings.items[i], "are not known to hold"))
            export(world, checkout, SERVERS);
    /* The second zone is at another provider, and is often left for later. */
    for (int name = 0; ok && name < ECH_NAMES - world_one_in(&world->common, 3); name++)
        put_name(&run, name);
    if (ok && !world->common.pastes)
        ech_run_save(&run);
    heed(&run, ok, &warnings);
}

static struct advice step(struct ech_world *world, struct ech_checkout *checkout,
                          struct step_request request)
{
    struct ech_run run;

    open_as(&run, world, checkout, request.deployed ? "steps, deployed" : "steps");
    if (!ech_run_select(&run) || !rotate_step(&run.rotations, &request, &run.err))
        ech_violate(world, ECH_LOCK_IS_UNSOUND);
    rotations_advise(&run.rotations);

    const struct rotation *rotation = run.rotations.items[0];

    for (size_t i = 0; !rotation->advice.is_stale && i < rotation->ring.keys.count; i++) {
        const struct lock_key *key = rotation->ring.keys.items[i];

        world->promised[world_key_number(key)] =
            key->revoked && key->left
                ? moment_last_accepted(&rotation->ring, key, world->common.now)
                : 0;
    }
    trace(&run, "  %s: %.110s", action_names[rotation->advice.action], rotation->advice.reason);
    return rotation->advice;
}

bool ech_operator_follow_advice(struct ech_world *world, struct ech_checkout *checkout)
{
    struct advice advice = step(world, checkout, (struct step_request){0});

    if (advice.is_stale) {
        ech_sync_all(world);
        advice = step(world, checkout, (struct step_request){0});
    }
    /* The lock is the newest, so the zone has lost something. */
    if (advice.is_stale) {
        export(world, checkout, SERVERS);
        publish(world, checkout, 1u << REVIEW_LOCK_STALE);
        return false;
    }
    if (advice.export) {
        int servers = SERVERS - (!world->is_calm && world_one_in(&world->common, 3));

        export(world, checkout, servers);
        if (servers == SERVERS)
            advice = step(world, checkout, (struct step_request){.deployed = true});
    }
    if (advice.publish && (world->is_calm || world_one_in(&world->common, 2)))
        publish(world, checkout, 0);
    return advice.action == ACTION_NONE;
}

static void generate(struct ech_world *world, struct ech_checkout *checkout)
{
    struct ech_run run;

    open_as(&run, world, checkout, "generates a key");

    const struct lock_key *other = lock_ring_in_zone(&run.project.lock.publics->all);

    if (!(other && other->withdrawn) && ech_run_make_key(&run))
        ech_run_save(&run);
}

void ech_operator_begin(struct ech_world *world, struct ech_checkout *checkout)
{
    generate(world, checkout);
    publish(world, checkout, 0);
}

static const char *some_key(struct ech_run *run)
{
    const struct lock_keys *keys = &run->project.lock.publics->all;

    return keys
        ->items[keys->count - 1 -
                world_below(&run->world->common, keys->count < 3 ? (uint32_t)keys->count : 3)]
        ->id;
}

static void order(struct ech_world *world, struct ech_checkout *checkout, uint32_t which)
{
    static const char *const deeds[] = {"starts",  "starts",  "starts",   "aborts",
                                        "retires", "revokes", "withdraws"};
    struct world *common = &world->common;
    struct ech_run run;
    bool ok = true;

    open_as(&run, world, checkout, deeds[which]);

    const struct lock_key *standby = lock_ring_find(&run.project.lock.publics->all, KEY_STANDBY);
    struct successor_choice choice = {standby && world_one_in(common, 2) ? standby->id : NULL};
    const char *stolen = some_key(&run);
    bool immediately = world_one_in(common, 4);

    if (which == 5 && common->has_theft && immediately)
        world->excused |= BIT(stolen[1] - 'a');
    if (which <= 2)
        ok = ech_run_select(&run) && rotate_start(&run.rotations, &choice, &run.err);
    else if (which == 3)
        ok = ech_run_select(&run) && rotate_abort(&run.rotations, &run.err);
    else if (which == 4 && standby)
        ok = rotate_retire(&run.rotations, standby->id, &run.err);
    else if (which == 5 && common->has_theft)
        ok = rotate_revoke(&run.rotations, stolen, immediately, &choice, &run.err);
    else if (which == 6 && common->has_withdrawals && world_one_in(common, 2))
        ok = ech_run_select(&run) && rotate_withdraw(&run.rotations, &run.err);
    heed(&run, ok, &run.rotations.warnings);
    /* The manual has a revocation pushed at once. */
    if (which == 5 && common->has_theft)
        ech_sync_all(world);
}

static void edit(struct ech_world *world, struct ech_checkout *checkout)
{
    if (world_one_in(&world->common, 2))
        checkout->now.ttl = TICK + world_ticks(&world->common, 8);
    else
        checkout->now.has_last_name = !checkout->now.has_last_name;
    world_trace(&world->common, "%c edits: ttl %d, %d", 'A' + (int)(checkout - world->checkouts),
                (int)checkout->now.ttl / TICK, checkout->now.has_last_name);
    ech_write_site(world, &checkout->now);
}

void ech_operator_act(struct ech_world *world, struct ech_checkout *checkout)
{
    struct world *common = &world->common;

    if (world_one_in(common, common->lateness))
        ech_operator_follow_advice(world, checkout);
    if (world_one_in(common, 8))
        order(world, checkout, world_below(common, 7));
    if (world_one_in(common, 80))
        generate(world, checkout);
    if (world_one_in(common, 30))
        edit(world, checkout);
    if (world_one_in(common, 15))
        publish(world, checkout, 0);
    if (world_one_in(common, 15))
        export(world, checkout, SERVERS);
    if (common->operators > 1 && world_one_in(common, 5))
        ech_sync(world, checkout);
}
