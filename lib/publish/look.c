#include "publish/look.h"

#include "rotate/review.h"
#include "rotate/selection.h"
#include "rotate/sought.h"

/* A key cannot be judged without its own policy, even where that is not to be published. */
static bool look_at(const struct publication *publication, struct rotation *rotation,
                    struct error *err)
{
    struct arena *arena = publication->project->arena;
    const struct ring *ring = &rotation->ring;
    struct soughts list = sought_list(arena, ring, &rotation->facts);
    bool has_keys = false;

    for (size_t i = 0; ring->keys.count && i < list.count; i++) {
        const struct sought *sought = &list.items[i];
        bool is_own_policy = sought->policy && sought->policy == ring->policies.items;
        struct answer answer;

        if (!wanted_is_selected(&publication->names, sought->owner) && !(is_own_policy && has_keys))
            continue;
        has_keys = has_keys || sought->key;
        if (!primary_ask(arena, publication->primary, sought->owner, TYPE_TXT, &answer, err))
            return false;
        sought_read(arena, sought, &answer, "the primary");
    }
    return true;
}

static bool log_events(const struct rotations *rotations, const struct actor *actor,
                       struct error *err)
{
    for (size_t i = 0; i < rotations->count; i++) {
        const struct planner *planner = &rotations->items[i]->planner;

        for (size_t j = 0; j < planner->events.count; j++)
            if (!keystore_log(rotations->project, actor, planner->events.items[j].name,
                              planner->events.items[j].key, err))
                return false;
    }
    return true;
}

bool publish_look(const struct publication *publication, const struct look_request *request,
                  struct strings *warnings, struct error *err)
{
    struct project *project = publication->project;
    struct rotations rotations;

    rotations_init(&rotations, project, NULL, request->actor.now, !request->applies);
    selection_add_live(&rotations);
    for (size_t i = 0; i < rotations.count; i++)
        if (!look_at(publication, rotations.items[i], err))
            return false;

    bool ok = review_publication(&rotations, request->accepted, err);

    for (size_t i = 0; i < rotations.warnings.count; i++)
        vec_add(project->arena, warnings, rotations.warnings.items[i]);
    return ok && (!request->applies || log_events(&rotations, &request->actor, err));
}
