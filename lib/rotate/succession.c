#include "rotate/succession.h"

#include "rotate/moves.h"

/* A rollover must not leave the keys less protected. Of a lost key, the others have to tell. */
static bool must_encrypt(const struct rotations *rotations, const struct ring *ring,
                         const struct lock_key *revoked)
{
    enum holding holding = rotations_holding(rotations, ring_predecessor(ring));

    for (size_t i = ring->keys.count; !holding && i--;)
        if (rotations_holding(rotations, ring->keys.items[i]) == HOLDING_ENCRYPTED)
            return true;
    return holding == HOLDING_ENCRYPTED ||
           rotations_holding(rotations, revoked) == HOLDING_ENCRYPTED;
}

static struct lock_key *make_successor(const struct rotations *rotations, const struct ring *ring,
                                       const char *id, bool encrypted, struct error *err)
{
    const struct rotation_host *host = rotations->host;
    struct key_request request = {ring->domain, ring->purpose,
                                  ring->entry ? ring->entry->service : NULL, id,
                                  .event = "key-generated"};

    if (!rotations->dry_run)
        return host->make_key(host->context, &request, encrypted, err);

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
            return lock_key_check_current(*standby, err);
    return fail(err, "%s is not a standby key of %s", (*standby)->id,
                ring_arguments(rotations->project->arena, ring));
}

bool succession_begin(struct rotations *rotations, struct rotation *rotation,
                      struct lock_key *standby, const char *new_id, const struct lock_key *revoked,
                      struct error *err)
{
    bool encrypted = must_encrypt(rotations, &rotation->ring, revoked);
    struct lock_key *successor =
        standby ? standby : make_successor(rotations, &rotation->ring, new_id, encrypted, err);

    if (!successor)
        return false;
    if (standby && encrypted && rotations_holding(rotations, standby) == HOLDING_PLAIN)
        rotations_warn(
            rotations,
            "%s has no passphrase, though its predecessor has; run: domtool key passwd %s",
            standby->id, standby->id);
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

    if (!rotations_holding(rotations, ring_predecessor(&rotation->ring))) {
        rotations_warn(rotations,
                       "a successor is due, but the private keys are not here; where they are, or "
                       "are to be if they are lost, run: domtool rotate start %s",
                       arguments);
        rotations_fall_short(rotations, STATUS_WANTING);
    } else if (!succession_begin(rotations, rotation, NULL, NULL, NULL, &err)) {
        rotations_warn(rotations, "no successor could be made for %s: %s", arguments, err.text);
        rotations_fall_short(rotations, err.status);
    }
}
