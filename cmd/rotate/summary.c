/* What the rotate commands print for many rings. */
#include "rotate.h"

#include "base/timestamp.h"
#include "cli/print.h"
#include "dns/name.h"
#include "rotate/moments.h"

#define MOST_NAMED 3

/* Rings that stand alike, or events of one name. */
struct tally {
    const char *title;
    size_t count;
    const struct rotation *first[MOST_NAMED];
};

struct tallies {
    VEC(struct tally *) list;
    struct map by_title;
};

static void count(struct arena *arena, struct tallies *tallies, const char *title,
                  const struct rotation *rotation)
{
    struct tally *tally = map_get(&tallies->by_title, title);

    if (!tally) {
        tally = arena_new(arena, struct tally);
        tally->title = title;
        map_put(arena, &tallies->by_title, title, tally);
        vec_add(arena, &tallies->list, tally);
    }
    if (tally->count < MOST_NAMED)
        tally->first[tally->count] = rotation;
    tally->count++;
}

static void print_group(struct arena *arena, const struct tally *group)
{
    const struct rotation *first = group->first[0];
    struct strings names = {0};

    for (size_t i = 0; i < group->count && i < MOST_NAMED; i++)
        vec_add(arena, &names, name_bare(arena, group->first[i]->ring.domain->name));
    print_line("%zu %s: %s%s", group->count, group->title, strings_join(arena, &names, ", "),
               group->count > MOST_NAMED ? ", ..." : "");
    if (names.count && first->advice.action != ACTION_NONE)
        print_line("  %s: %s", names.items[0], first->advice.reason);
}

static void print_events(const struct cli *cli, const struct tallies *events)
{
    struct strings parts = {0};

    for (size_t i = 0; i < events->list.count; i++)
        strings_add_printf(cli->arena, &parts, "%zu %s", events->list.items[i]->count,
                           events->list.items[i]->title);
    if (parts.count)
        print_line("%s%s", cli_has(cli, "dry-run") ? "(dry run) " : "",
                   strings_join(cli->arena, &parts, ", "));
}

static void print_moment(const struct cli *cli, const struct rotations *rotations)
{
    int64_t last = 0;

    for (size_t i = 0; i < rotations->count; i++) {
        const struct ring *ring = &rotations->items[i]->ring;

        for (size_t j = 0; j < ring->keys.count; j++)
            if (ring->keys.items[j]->revoked &&
                moment_key_matters(ring, ring->keys.items[j], cli->now))
                last = time_later(last, moment_last_accepted(ring, ring->keys.items[j], cli->now));
    }
    if (last)
        print_line("no client accepts a revoked key after %s, if no step is delayed",
                   time_format(cli->arena, last));
}

static void print_next(const struct cli *cli, const struct advice *all, bool awaits_deployment)
{
    if (all->bars_publishing)
        print_line("next: mend first, and meanwhile publish only the other domains; --json tells "
                   "them apart");
    else if (all->publish)
        print_line("next: domtool rotate step --all  # after publishing");
    if (awaits_deployment)
        print_line("next: domtool rotate step --deployed --all  # once every one that is to resign "
                   "is deployed");
    if (all->export)
        print_line("next: domtool rotate step ech --deployed --all  # once every TLS server has "
                   "loaded 'domtool key export ech'");
    if (all->until)
        print_line("next: domtool rotate step --all  # from %s",
                   time_format(cli->arena, all->until));
}

void rotations_summarise(const struct cli *cli, const struct rotations *rotations)
{
    struct arena *arena = cli->arena;
    struct tallies groups = {0}, events = {0};
    struct advice all = {0};
    bool awaits_deployment = false;

    for (size_t i = 0; i < rotations->count; i++) {
        const struct rotation *rotation = rotations->items[i];
        const struct advice *advice = &rotation->advice;

        count(arena, &groups,
              arena_printf(arena, "%s %s, %s%s", purpose_names[rotation->ring.section->purpose],
                           advice->phase, action_names[advice->action],
                           rotations_other_action(advice)),
              rotation);
        for (size_t j = 0; j < rotation->planner.events.count; j++)
            count(arena, &events, rotation->planner.events.items[j].name, rotation);
        advice_combine(&all, advice);
        awaits_deployment = awaits_deployment || advice->action == ACTION_RESIGN;
    }
    print_events(cli, &events);
    for (size_t i = 0; i < groups.list.count; i++)
        print_group(arena, groups.list.items[i]);
    print_moment(cli, rotations);
    print_next(cli, &all, awaits_deployment);
}
