/* The rotate commands that change the lock. */
#include "commands.h"

#include "base/path.h"
#include "cli/network.h"
#include "cli/passphrase.h"
#include "cli/print.h"
#include "dns/name.h"
#include "rotate.h"
#include "rotate/observe.h"

static enum access access_of(const struct cli *cli)
{
    return cli_has(cli, "dry-run") ? READ_ONLY : READ_WRITE;
}

/* Logs the events from `first` on, and writes the lock. */
static bool commit(struct cli *cli, const struct rotations *rotations, size_t first)
{
    struct actor actor = workspace_actor(cli);

    if (cli_has(cli, "dry-run"))
        return true;
    for (size_t i = 0; i < rotations->count; i++) {
        const struct planner *planner = &rotations->items[i].planner;

        for (size_t j = first; j < planner->events.count; j++)
            if (!keystore_log(rotations->project, &actor, planner->events.items[j].name,
                              planner->events.items[j].key, cli->err))
                return false;
    }
    return project_save_lock(rotations->project, cli->err);
}

static bool finish(struct cli *cli, struct rotations *rotations, size_t first_event)
{
    if (!commit(cli, rotations, first_event))
        return false;
    rotations_print(cli, rotations, false);
    return true;
}

/* The newest key whose private half is here, or NULL. */
static const char *stored_predecessor(const struct project *project, const struct ring *ring)
{
    for (size_t i = ring->keys.count; i--;)
        if (path_exists(keystore_path(project, ring->keys.items[i])))
            return keystore_path(project, ring->keys.items[i]);
    return NULL;
}

static struct lock_key *generate_successor(struct cli *cli, struct project *project,
                                           const struct ring *ring)
{
    struct key_request request = {ring->domain, ring->purpose,
                                  ring->entry ? ring->entry->service : NULL, cli_value(cli, "id"),
                                  .event = "key-generated"};
    const char *predecessor = stored_predecessor(project, ring);
    struct actor actor = workspace_actor(cli);

    if (cli_has(cli, "dry-run")) {
        struct lock_key *imagined = arena_new(cli->arena, struct lock_key);

        *imagined = (struct lock_key){
            .id = request.id ? request.id : "NEW", .purpose = ring->purpose, .created = cli->now};
        return imagined;
    }
    if (!passphrase_for_new_key(cli, &request.passphrase))
        return NULL;
    /* A rollover must not leave a key less protected than its predecessor was. */
    if (!request.passphrase && predecessor && keyfile_is_encrypted(predecessor) &&
        !(request.passphrase = passphrase_new(cli, NULL)))
        return NULL;

    struct key *key = workspace_keep_key(cli, key_generate(keystore_algorithm(&request), cli->err));

    return key ? keystore_add(project, &actor, &request, key, cli->err) : NULL;
}

static bool start(struct cli *cli, struct project *project, struct rotation *rotation,
                  struct lock_key *successor)
{
    if (!successor && !(successor = generate_successor(cli, project, &rotation->ring)))
        return false;
    planner_start(&rotation->planner, successor);
    rotation->facts = facts_none(cli->arena, &rotation->ring);
    return true;
}

/* --to, or NULL for a new key. */
static bool choose_successor(struct cli *cli, const struct project *project,
                             const struct ring *ring, struct lock_key **successor)
{
    *successor = NULL;
    if (!cli_has(cli, "to"))
        return true;
    if (!cli_excludes(cli, "to", "id ask-passphrase") ||
        !(*successor = workspace_key(cli, project, cli_value(cli, "to"))))
        return false;
    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i] == *successor && (*successor)->state == KEY_STANDBY)
            return true;
    return fail(cli->err, "%s is not a standby key of %s", (*successor)->id,
                ring_arguments(cli->arena, ring));
}

/* Without an operand, DIVE's keys are meant where a domain has both kinds. */
static bool select_one(struct cli *cli, struct rotations *rotations,
                       bool (*qualifies)(const struct ring *ring))
{
    struct strings choices = {0};
    struct rotation *found = NULL;
    bool has_dive = false;

    if (!rotations_select(cli, access_of(cli), rotations))
        return false;
    for (size_t i = 0; i < rotations->count; i++)
        has_dive = has_dive || (!rotations->items[i].ring.entry && !qualifies);
    for (size_t i = 0; i < rotations->count; i++) {
        if ((has_dive && rotations->items[i].ring.entry) ||
            (qualifies && !qualifies(&rotations->items[i].ring)))
            continue;
        found = &rotations->items[i];
        vec_add(cli->arena, &choices, ring_arguments(cli->arena, &found->ring));
    }
    if (choices.count > 1)
        return fail(cli->err, "say which keys: '%s' or '%s'%s", choices.items[0], choices.items[1],
                    choices.count > 2 ? ", among others" : "");
    rotations->items = found ? found : rotations->items;
    rotations->count = 1;
    return true;
}

static bool run_start(struct cli *cli)
{
    struct rotations rotations;
    struct lock_key *successor;

    return select_one(cli, &rotations, NULL) &&
           planner_may_start(&rotations.items->ring, cli->err) &&
           choose_successor(cli, rotations.project, &rotations.items->ring, &successor) &&
           start(cli, rotations.project, rotations.items, successor) && finish(cli, &rotations, 0);
}

static bool run_abort(struct cli *cli)
{
    struct rotations rotations;

    if (!select_one(cli, &rotations, ring_is_rolling) ||
        !planner_abort(&rotations.items->planner, cli->err))
        return false;

    int64_t due = ring_due(&rotations.items->ring);

    if (due && due <= cli->now)
        print_warning(
            cli, "the key's lifetime is up, so 'rotate step' will start again unless you raise it");
    return finish(cli, &rotations, 0);
}

static bool observe(struct cli *cli, struct rotations *rotations)
{
    struct facts *facts = arena_alloc(cli->arena, rotations->count, sizeof(*facts));
    const struct dns_config *dns = network_dns(cli);
    struct http_client *http = NULL;
    struct rings rings = {0};
    size_t awaiting = 0;

    for (size_t i = 0; i < rotations->count; i++) {
        vec_add(cli->arena, &rings, rotations->items[i].ring);
        awaiting += lock_ring_find(&rings.items[i].keys, KEY_RETIRING) != NULL;
    }
    if (cli_has(cli, "deployed") && awaiting > 1)
        return fail(cli->err, "several rollovers await a deployment; say which one --deployed is "
                              "for, with dive or domainauth and --domain");
    if (cli_has(cli, "deployed") && !awaiting)
        print_warning(cli, "--deployed is ignored, since no new key has been signing");
    if (!dns || !observe_dns(cli->arena, dns, &rings, facts, cli->err))
        return false;
    for (size_t i = 0; i < rotations->count; i++) {
        if (cli_has(cli, "deployed"))
            facts[i].deployment = DEPLOYMENT_NEW;
        else if (observe_needs_probes(&rings.items[i]) && !http &&
                 !(http = network_http_client(cli)))
            return false;
        else if (observe_needs_probes(&rings.items[i]))
            observe_probes(cli->arena, http, &rings.items[i], cli->now, &facts[i]);
        rotations->items[i].facts = facts[i];
    }
    return true;
}

/* Why something about the ring could not be observed, or NULL. */
static const char *blind_spot(const struct rotation *rotation)
{
    const struct facts *facts = &rotation->facts;

    for (size_t i = 0; i < rotation->ring.keys.count; i++)
        if (!facts->keys[i].known && facts->keys[i].obstacle)
            return facts->keys[i].obstacle;
    for (size_t i = 0; i < rotation->ring.policies.count; i++)
        if (!facts->policies[i].known && facts->policies[i].obstacle)
            return facts->policies[i].obstacle;
    return facts->deployment == DEPLOYMENT_UNKNOWN ? facts->probe_note : NULL;
}

/* A key made where its predecessors are not, as on a CI runner, would be lost with that machine. */
static void start_if_due(struct cli *cli, struct project *project, struct rotation *rotation)
{
    const char *arguments = ring_arguments(cli->arena, &rotation->ring);

    if (!planner_wants_successor(&rotation->ring, cli->now))
        return;
    if (!stored_predecessor(project, &rotation->ring)) {
        print_warning(cli,
                      "a successor is due, but the private keys are not here; where they are, run: "
                      "domtool rotate start %s",
                      arguments);
        cli->status = cli->status ? cli->status : STATUS_WANTING;
    } else if (!start(cli, project, rotation, NULL)) {
        print_warning(cli, "no successor could be made for %s: %s", arguments, cli->err->text);
        cli->status = cli->err->status;
    }
}

static bool run_step(struct cli *cli)
{
    struct rotations rotations;

    if (!rotations_select(cli, access_of(cli), &rotations) || !observe(cli, &rotations))
        return false;
    /* Waits run from the end of the observation, rounded up. */
    int64_t began = cli->now;

    cli->now = cli_clock(cli) + !cli->now_is_fixed;
    for (size_t i = 0; i < rotations.count; i++) {
        struct rotation *rotation = &rotations.items[i];
        const char *blind = blind_spot(rotation);

        rotation->planner.now = cli->now;
        rotation->planner.uncertainty = cli->now - began;
        planner_step(&rotation->planner, &rotation->facts);
        if (blind) {
            print_warning(cli, "%s could not be observed in full: %s",
                          name_bare(cli->arena, rotation->ring.domain->name), blind);
            cli->status = STATUS_UNKNOWN;
        }
        start_if_due(cli, rotations.project, rotation);
    }
    return finish(cli, &rotations, 0);
}

static struct lock_key *open_key(struct cli *cli, struct rotations *rotations)
{
    struct project *project = workspace_open(cli, access_of(cli));
    struct lock_key *key = project ? workspace_key(cli, project, cli->operands.items[0]) : NULL;

    return key && rotations_of_key(cli, project, key, rotations) ? key : NULL;
}

static void warn_of_remains(const struct cli *cli, const struct project *project,
                            const struct ring *ring, const struct lock_key *key)
{
    for (size_t i = 0; i < ring->policies.count; i++) {
        const struct site_dive *dive = ring->policies.items[i].domain->dive;

        if (strings_contain(&dive->policy.directives, DIVE_REPORT_ONLY))
            print_warning(cli,
                          "%s:%u: under report-only, clients go on accepting what the stolen key "
                          "signs; remove it (DIVE, section 7.2)",
                          dive->place.file, dive->place.line);
    }
    for (size_t i = 0; i < project->lock.domains.count; i++) {
        const struct lock_keys *keys = &project->lock.domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++)
            if (!keys->items[j]->revoked && public_key_equal(keys->items[j]->public, key->public))
                print_warning(cli, "the same key is also %s; run: domtool rotate revoke %s",
                              keys->items[j]->id, keys->items[j]->id);
    }
}

static bool run_revoke(struct cli *cli)
{
    struct rotations rotations;
    struct lock_key *key = open_key(cli, &rotations), *successor;

    if (!key || !choose_successor(cli, rotations.project, &rotations.items->ring, &successor))
        return false;

    if (successor == key)
        return fail(cli->err, "%s cannot be its own successor", key->id);

    struct rotation *rotation = rotations.items;
    bool needs_successor = planner_revoke(&rotation->planner, key, cli_has(cli, "immediately")) ||
                           !ring_newest(&rotation->ring);
    size_t logged = rotation->planner.events.count;

    /* The revocation stands even if no successor can be made. */
    if (!commit(cli, &rotations, 0))
        return false;
    warn_of_remains(cli, rotations.project, &rotation->ring, key);
    if (needs_successor && !start(cli, rotations.project, rotation, successor))
        return fail_within(cli->err,
                           "%s is revoked, but has no successor yet; run 'domtool rotate start %s' "
                           "once this is mended",
                           key->id, ring_arguments(cli->arena, &rotation->ring));
    return finish(cli, &rotations, logged);
}

static bool run_retire(struct cli *cli)
{
    struct rotations rotations;
    struct lock_key *key = open_key(cli, &rotations);

    return key && planner_retire(&rotations.items->planner, key, cli->err) &&
           finish(cli, &rotations, 0);
}

#define OPTIONS_OF_SUCCESSOR                                                                       \
    {.name = "to", .value = "ID", .help = "make this standby key the successor"},                  \
        {.name = "id", .value = "ID", .help = "the Key ID of a new successor"},                    \
        OPTION_ASK_PASSPHRASE

const struct command rotate_start_command = {
    .name = "rotate start",
    .operands = "[dive|domainauth]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Begin a rollover, by making the successor",
    .options =
        (const struct option[]){
            OPTION_DOMAIN, OPTION_SERVICE, OPTIONS_OF_SUCCESSOR, OPTION_DRY_RUN, OPTION_JSON, {0}},
    .examples = "domtool rotate start dive",
    .run = run_start,
};

static const struct option step_options[] = {
    OPTION_DOMAIN,
    OPTION_SERVICE,
    {.name = "deployed", .help = "the new key's signatures are being served"},
    OPTION_DRY_RUN,
    OPTION_JSON,
    {0},
};

const struct command rotate_step_command = {
    .name = "rotate step",
    .operands = "[dive|domainauth]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Observe DNS, and take each rollover as far as is safe",
    .options = step_options,
    .examples = "domtool rotate step --json\n"
                "domtool rotate step dive --deployed",
    .run = run_step,
};

const struct command rotate_abort_command = {
    .name = "rotate abort",
    .operands = "[dive|domainauth]",
    .max_operands = 1,
    .first_operand = purpose_names,
    .summary = "Back out of a rollover",
    .options =
        (const struct option[]){OPTION_DOMAIN, OPTION_SERVICE, OPTION_DRY_RUN, OPTION_JSON, {0}},
    .examples = "domtool rotate abort --dry-run",
    .run = run_abort,
};

static const struct option revoke_options[] = {
    {.name = "immediately", .help = "take it out of the zone now, and accept the outage"},
    OPTIONS_OF_SUCCESSOR,
    OPTION_DRY_RUN,
    OPTION_JSON,
    {0},
};

const struct command rotate_revoke_command = {
    .name = "rotate revoke",
    .operands = "ID",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Replace a key that is compromised",
    .options = revoke_options,
    .examples = "domtool rotate revoke key2026 --dry-run",
    .run = run_revoke,
};

const struct command rotate_retire_command = {
    .name = "rotate retire",
    .operands = "ID",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Take a standby key out of the zone",
    .options = (const struct option[]){OPTION_DRY_RUN, OPTION_JSON, {0}},
    .examples = "domtool rotate retire key2026 --dry-run",
    .run = run_retire,
};
