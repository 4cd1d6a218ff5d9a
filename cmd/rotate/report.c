/* What the rotate commands print. */
#include "rotate.h"

#include "base/table.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "dns/name.h"
#include "rotate/moments.h"
#include "rotate/rollover.h"

#define MOST_IN_FULL 3

static bool is_bulk(const struct cli *cli)
{
    return cli->operands.count > 1 || (cli_find_option(cli, "all", 0) && cli_has(cli, "all"));
}

static json_t *time_json(struct arena *arena, int64_t time)
{
    return json_text(time > LOCK_LONG_AGO ? time_format(arena, time) : NULL);
}

static json_t *keys_json(const struct cli *cli, const struct ring *ring)
{
    json_t *keys = json_array();

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];
        int64_t last = (key->gone || key->left || key->revoked) && !lock_key_is_brief(key)
                           ? moment_last_accepted(ring, key, cli->now)
                           : 0;

        json_array_append_new(keys, json_pack("{s:s, s:s, s:b, s:o, s:b}", "id", key->id, "state",
                                              key_state_name(key->purpose, key->state), "revoked",
                                              key->revoked != 0, "accepted-until",
                                              time_json(cli->arena, last), "estimated",
                                              last && !key->gone && !key->left));
    }
    return keys;
}

static json_t *rotation_json(const struct cli *cli, const struct rotation *rotation)
{
    const struct ring *ring = &rotation->ring;
    const struct advice *advice = &rotation->advice;
    struct timeline timeline = timeline_of(cli->arena, ring, cli->now);
    json_t *events = json_array(), *milestones = json_array();

    for (size_t i = 0; i < rotation->planner.events.count; i++)
        json_array_append_new(events, json_pack("{s:s, s:s}", "event",
                                                rotation->planner.events.items[i].name, "key",
                                                rotation->planner.events.items[i].key->id));
    for (size_t i = 0; i < timeline.count; i++)
        json_array_append_new(milestones, json_pack("{s:o, s:s}", "time",
                                                    time_json(cli->arena, timeline.items[i].time),
                                                    "text", timeline.items[i].text));
    return json_pack("{s:s, s:s, s:s?, s:s, s:s, s:b, s:b, s:b, s:o, s:o, s:s?, s:o, s:o, s:o}",
                     "domain", name_bare(cli->arena, ring->domain->name), "purpose",
                     purpose_names[ring->section->purpose], "service", ring->section->service,
                     "phase", advice->phase, "action", action_names[advice->action], "publish",
                     advice->publish, "resign", advice->resign, "export", advice->export,
                     "wait-until", time_json(cli->arena, advice->until), "reason",
                     json_text(advice->reason), "command", advice->command, "events", events,
                     "keys", keys_json(cli, ring), "timeline", milestones);
}

static void print_json(const struct cli *cli, const struct rotations *rotations)
{
    json_t *list = json_array();
    struct advice all = {0};

    for (size_t i = 0; i < rotations->count; i++) {
        advice_combine(&all, &rotations->items[i]->advice);
        json_array_append_new(list, rotation_json(cli, rotations->items[i]));
    }
    json_write_line(stdout,
                    json_pack("{s:i, s:s, s:b, s:b, s:b, s:o, s:o, s:o*}", "version", 1, "action",
                              action_names[all.action], "publish", all.publish, "resign",
                              all.resign, "export", all.export, "wait-until",
                              time_json(cli->arena, all.until), "rotations", list, "failures",
                              is_bulk(cli) ? json_texts(&rotations->failures) : NULL));
}

static const char *relative(const struct cli *cli, int64_t time)
{
    if (time == cli->now)
        return "now";
    return time > cli->now
               ? arena_printf(cli->arena, "in %s", duration_describe(cli->arena, time - cli->now))
               : arena_printf(cli->arena, "%s ago", duration_describe(cli->arena, cli->now - time));
}

static void print_history(const struct cli *cli, const struct ring *ring)
{
    struct table keys = {.arena = cli->arena, .columns = 2},
                 times = {.arena = cli->arena, .columns = 3};
    struct timeline timeline = timeline_of(cli->arena, ring, cli->now);

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];

        table_add_row(
            &keys, (const char *[]){key->id, arena_printf(cli->arena, "%s%s",
                                                          key_state_name(key->purpose, key->state),
                                                          key->revoked ? ", revoked" : "")});
    }
    for (size_t i = 0; i < timeline.count; i++)
        table_add_row(&times, (const char *[]){time_format(cli->arena, timeline.items[i].time),
                                               relative(cli, timeline.items[i].time),
                                               timeline.items[i].text});
    table_write(&keys, "  ", stdout);
    table_write(&times, "    ", stdout);
}

static void print_moments(const struct cli *cli, const struct ring *ring)
{
    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];
        int64_t last = moment_last_accepted(ring, key, cli->now);

        if (key->revoked && moment_key_matters(ring, key, cli->now))
            print_line(
                "  no client %s %s after %s (%s)%s", rollover_of(ring)->words.accepts, key->id,
                time_format(cli->arena, last), relative(cli, last),
                key->gone || key->left ? "" : ", if no step is delayed; 'rotate step' confirms it");
    }
}

const char *rotations_other_action(const struct advice *advice)
{
    if (advice->publish && advice->action == ACTION_EXPORT)
        return " and publish";
    return advice->resign && advice->action != ACTION_RESIGN ? " and resign" : "";
}

static void print_text(const struct cli *cli, const struct rotation *rotation, bool in_full)
{
    const struct advice *advice = &rotation->advice;
    const struct ring *ring = &rotation->ring;

    print_line("%s: %s", ring_title(cli->arena, ring), advice->phase);
    for (size_t i = 0; i < rotation->planner.events.count; i++)
        print_line("  %s%s: %s", cli_has(cli, "dry-run") ? "(dry run) " : "",
                   rotation->planner.events.items[i].name,
                   rotation->planner.events.items[i].key->id);
    if (in_full)
        print_history(cli, ring);
    else if (!advice->is_stale)
        print_moments(cli, ring);
    if (advice->action == ACTION_WAIT)
        print_line("  wait until %s (%s): %s", time_format(cli->arena, advice->until),
                   relative(cli, advice->until), advice->reason);
    else if (advice->action == ACTION_NONE)
        print_line("  %s", advice->reason);
    else
        print_line("  %s%s: %s", action_names[advice->action], rotations_other_action(advice),
                   advice->reason);
    if (advice->caveat && advice->action == ACTION_RESIGN)
        print_line("  %s", advice->caveat);
    if (advice->command)
        print_line("  next: %s", advice->command);
}

bool rotations_report(struct cli *cli, struct rotations *rotations, bool ok, bool in_full)
{
    rotations_clear_progress(rotations);
    print_some_errors(cli, &rotations->failures);
    (is_bulk(cli) ? print_some_warnings : print_warnings)(cli, &rotations->warnings);
    if (!ok)
        return false;
    cli->status = rotations->status;
    rotations_advise(rotations);
    if (cli_has(cli, "json"))
        print_json(cli, rotations);
    else if (is_bulk(cli) && rotations->count > MOST_IN_FULL)
        rotations_summarise(cli, rotations);
    else
        for (size_t i = 0; i < rotations->count; i++)
            print_text(cli, rotations->items[i], in_full);
    return true;
}
