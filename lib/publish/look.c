#include "publish/look.h"

#include "dns/name.h"
#include "rotate/review.h"
#include "rotate/selection.h"
#include "rotate/sought.h"
#include "zonefile/types.h"

static bool ask(struct publication *publication, struct hosting *hosting,
                const struct sought *sought, struct answer *answer, struct error *err)
{
    struct arena *arena = publication->project->arena;
    const char *name = sought->owner;
    struct hosted_zone *zone = hosting_read(hosting, name, sought->type, err);

    if (!zone)
        return false;

    const struct zone *view = hosted_view(arena, zone);

    *answer = zone_answer(arena, view, name, sought->type);
    if (answer->kind != ANSWER_FAILED)
        return true;
    /* Whatever the provider works out for a wildcard is not the name's own. */
    answer->kind = ANSWER_NO_DATA;
    return !zone_rrset(view, name, TYPE_PROVIDER_ALIAS).count ||
           refuse(err,
                  "%s works out the answer for %s by itself, so what it serves there cannot be "
                  "read; make it a plain record",
                  publication->provider->title, name_bare(arena, name));
}

/* Its zone may be elsewhere, or closed to this credential, and must not join those to be changed.
 */
static void hear_witness(struct publication *publication, struct hosting *aside,
                         const struct sought *sought)
{
    struct arena *arena = publication->project->arena;
    struct answer answer;
    struct error ignored;

    if (ask(publication, aside, sought, &answer, &ignored) && answer.kind == ANSWER_DATA)
        sought_read(arena, sought, &answer, "the primary");
}

/* Where a revoked key never was, its absence says nothing of the servers that clients ask. */
static void withhold_revoked(struct publication *publication, struct rotation *rotation)
{
    struct arena *arena = publication->project->arena;
    const struct ring *ring = &rotation->ring;
    struct facts *facts = &rotation->facts;

    if (!ring_has_policy(ring))
        return;

    bool is_bare = !facts_show_a_record(facts, ring);

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];
        const char *owner = dive_key_owner(arena, key->id, key->domain);
        const struct slot *slot = slots_find(arena, &publication->slots, owner, TYPE_TXT);

        if (!key->revoked || !lock_key_in_zone(key) || !sighting_is_absent(&facts->keys[i]) ||
            !(is_bare || (slot && slot->is_unsent)))
            continue;
        facts->keys[i].lacking = false;
        map_mark(arena, &publication->withheld, owner);
        strings_add_printf(
            arena, &publication->warnings,
            "the revoked key %s is not added to %s, whose clients would refuse files "
            "that only it has signed; deploy its successor's signatures before any ask there",
            key->handle, publication->provider->title);
    }
}

static void look_above(struct publication *publication, struct hosting *aside,
                       struct rotation *rotation)
{
    struct soughts list =
        sought_list_covering(publication->project->arena, &rotation->ring, &rotation->facts,
                             &publication->project->wanted, &publication->names);

    for (size_t i = 0; i < list.count && !rotation->facts.covering.present; i++)
        hear_witness(publication, aside, &list.items[i]);
}

/* A key cannot be judged without its own policy, even where that is not to be published. */
static bool look_at(struct publication *publication, struct hosting *aside,
                    struct rotation *rotation, struct error *err)
{
    struct arena *arena = publication->project->arena;
    const struct ring *ring = &rotation->ring;
    struct soughts list = sought_list_within(arena, ring, &rotation->facts, &publication->names);
    bool has_keys = false;

    for (size_t i = 0; ring->keys.count && i < list.count; i++) {
        const struct sought *sought = &list.items[i];
        bool is_own_policy = sought->policy && sought->policy == ring->policies.items;
        struct answer answer;

        if (sought->is_witness)
            hear_witness(publication, aside, sought);
        if (!wanted_is_selected(&publication->names, sought->owner) && !(is_own_policy && has_keys))
            continue;

        const struct slot *slot =
            slots_find(arena, &publication->slots, sought->owner, sought->type);

        /* A name that has left the site file may have left the server. */
        if (sought->use && !slot)
            continue;
        has_keys = has_keys || sought->key;
        if (!ask(publication, &publication->hosting, sought, &answer, err))
            return false;
        sought_read(arena, sought, &answer, "the primary");
        rotation->is_arriving = rotation->is_arriving || (slot && slot->is_unsent);
    }
    look_above(publication, aside, rotation);
    withhold_revoked(publication, rotation);
    return true;
}

bool publish_look(struct publication *publication, struct error *err)
{
    struct project *project = publication->project;
    struct rotations *rotations = &publication->rotations;
    struct hosting aside = {publication->provider, &project->site};
    unsigned accepted = 0;

    for (unsigned rule = 0; review_rule_names[rule]; rule++)
        if (strings_contain(&publication->accepted, review_rule_names[rule]))
            accepted |= 1u << rule;
    rotations_init(rotations, project, NULL, publication->actor.now, !publication->applies);
    selection_add_live(rotations);
    for (size_t i = 0; i < rotations->count; i++)
        if (!look_at(publication, &aside, rotations->items[i], err))
            return false;

    bool ok = review_publication(rotations, accepted, err);

    for (size_t i = 0; i < rotations->warnings.count; i++)
        vec_add(project->arena, &publication->warnings, rotations->warnings.items[i]);
    return ok;
}

bool publish_log(const struct publication *publication, struct error *err)
{
    struct journal journal = {publication->project, publication->actor};

    for (size_t i = 0; i < publication->rotations.count; i++) {
        const struct planner *planner = &publication->rotations.items[i]->planner;

        for (size_t j = 0; j < planner->events.count; j++)
            journal_add(&journal, planner->events.items[j].name, planner->events.items[j].key);
    }
    return journal_flush(&journal, err);
}
