#include "rotate/succession.h"

/* Of the newest key whose private half is here. */
static enum holding predecessor_holding(const struct rotation_host *host, const struct ring *ring)
{
    enum holding holding = HOLDING_NONE;

    for (size_t i = ring->keys.count; !holding && i--;)
        holding = host->holding(host->context, ring->keys.items[i]);
    return holding;
}

static struct lock_key *make_successor(const struct rotations *rotations, const struct ring *ring,
                                       const char *id, struct error *err)
{
    const struct rotation_host *host = rotations->host;
    struct key_request request = {ring->domain, ring->purpose,
                                  ring->entry ? ring->entry->service : NULL, id,
                                  .event = "key-generated"};

    /* A rollover must not leave a key less protected than its predecessor was. */
    if (!rotations->dry_run)
        return host->make_key(host->context, &request,
                              predecessor_holding(host, ring) == HOLDING_ENCRYPTED, err);

    struct lock_key *imagined = arena_new(rotations->project->arena, struct lock_key);

    *imagined = (struct lock_key){
        .id = id ? id : "NEW", .purpose = ring->purpose, .created = rotations->now};
    return imagined;
}

bool succession_find_standby(const struct rotations *rotations, const struct ring *ring,
                             const struct successor_choice *choice, struct lock_key **standby,
                             struct error *err)
{
    *standby = NULL;
    if (!choice->standby)
        return true;
    if (!(*standby = project_key(rotations->project, choice->standby, err)))
        return false;
    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i] == *standby && (*standby)->state == KEY_STANDBY)
            return true;
    return fail(err, "%s is not a standby key of %s", (*standby)->id,
                ring_arguments(rotations->project->arena, ring));
}

bool succession_begin(struct rotations *rotations, struct rotation *rotation,
                      struct lock_key *standby, const char *new_id, struct error *err)
{
    struct lock_key *successor =
        standby ? standby : make_successor(rotations, &rotation->ring, new_id, err);

    if (!successor)
        return false;
    planner_start(&rotation->planner, successor);
    rotation->facts = facts_none(rotations->project->arena, &rotation->ring);
    return true;
}

/* A key made where its predecessors are not, as on a CI runner, would be lost with that machine. */
void succession_begin_if_due(struct rotations *rotations, struct rotation *rotation)
{
    if (!planner_wants_successor(&rotation->ring, rotations->now))
        return;

    const char *arguments = ring_arguments(rotations->project->arena, &rotation->ring);
    struct error err;

    if (!predecessor_holding(rotations->host, &rotation->ring)) {
        rotations_warn(rotations,
                       "a successor is due, but the private keys are not here; where they are, "
                       "run: domtool rotate start %s",
                       arguments);
        rotations->status = rotations->status ? rotations->status : STATUS_WANTING;
    } else if (!succession_begin(rotations, rotation, NULL, NULL, &err)) {
        rotations_warn(rotations, "no successor could be made for %s: %s", arguments, err.text);
        rotations->status = err.status;
    }
}
