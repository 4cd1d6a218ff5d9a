#include "rotate/succession.h"

#include "rotate/moves.h"

/*
 * A rollover must not leave the keys less protected. This is a key that is held so, among those
 * that are being replaced; of a lost one, the others have to tell. Or NULL.
 */
static const struct lock_key *held_as(enum holding wanted, const struct rotations *rotations,
                                      const struct succession *succession)
{
    const struct ring *ring = &succession->rotation->ring;
    const struct lock_key *predecessor = ring_predecessor(ring);
    enum holding holding = rotations_holding(rotations, predecessor);

    if (holding == wanted)
        return predecessor;
    if (rotations_holding(rotations, succession->revoked) == wanted)
        return succession->revoked;
    for (size_t i = ring->keys.count; !holding && i--;)
        if (rotations_holding(rotations, ring->keys.items[i]) == wanted)
            return ring->keys.items[i];
    return NULL;
}

bool succession_find_standby(const struct rotations *rotations, const struct ring *ring,
                             const struct successor_choice *choice, struct lock_key **standby,
                             struct error *err)
{
    *standby = NULL;
    if (!choice->standby)
        return true;
    if (!(*standby = project_key(rotations->project, choice->standby, ring->domain->name, err)))
        return false;
    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i] == *standby && (*standby)->state == KEY_STANDBY)
            return lock_key_check_current(*standby, err);
    return fail(err, "%s is not a standby key of %s", (*standby)->id,
                ring_arguments(rotations->project->arena, ring));
}

static void begin(struct rotations *rotations, struct rotation *rotation,
                  struct lock_key *successor)
{
    planner_start(&rotation->planner, successor);
    rotation->facts = facts_none(rotations->project->arena, &rotation->ring);
}

static void begin_with_standby(struct rotations *rotations, const struct succession *succession)
{
    const struct lock_key *standby = succession->standby;
    enum holding holding = rotations_holding(rotations, standby);

    if (holding && holding != HOLDING_TOKEN && held_as(HOLDING_TOKEN, rotations, succession))
        rotations_warn(rotations, "%s is a file, though its predecessor is in a token",
                       standby->id);
    if (holding == HOLDING_PLAIN && held_as(HOLDING_ENCRYPTED, rotations, succession))
        rotations_warn(
            rotations,
            "%s has no passphrase, though its predecessor has; run: domtool key passwd %s",
            standby->id, standby->handle);
    /* Word that the servers hold it may be old, and only a revocation is in a hurry. */
    if (!succession->revoked)
        succession->standby->loaded = 0;
    begin(rotations, succession->rotation, succession->standby);
}

static struct key_order order_for(const struct rotations *rotations,
                                  const struct succession *succession)
{
    const struct ring *ring = &succession->rotation->ring;
    struct key_order order = {{ring->section, succession->new_id, .event = "key-generated"},
                              .beside = held_as(HOLDING_TOKEN, rotations, succession)};

    order.must_encrypt = !order.beside && held_as(HOLDING_ENCRYPTED, rotations, succession);
    if (succession->shares_passphrase && order.must_encrypt &&
        ring_traits(ring)->are_used_together &&
        rotations_holding(rotations, ring_signer(ring)) == HOLDING_ENCRYPTED &&
        !ring_signer(ring)->revoked)
        order.partner = ring_signer(ring);
    order.algorithm = ring->section->algorithm;
    return order;
}

static void imagine(const struct rotations *rotations, struct key_order *order)
{
    const char *id = order->request.id ? order->request.id : "NEW";

    order->made = arena_new(rotations->project->arena, struct lock_key);
    *order->made =
        (struct lock_key){id, order->request.section->domain->name, order->request.section->purpose,
                          .created = rotations->now, .handle = id};
}

/* Seldom what is meant where the key folder is only elsewhere. */
static void warn_of_absent_keys(struct rotations *rotations, const struct successions *all)
{
    const struct lock_key *example = NULL;
    size_t count = 0;

    for (size_t i = 0; i < all->count; i++) {
        const struct succession *one = &all->items[i];
        const struct lock_key *old =
            one->revoked ? one->revoked : ring_find(&one->rotation->ring, KEY_ACTIVE);

        if (old && !one->standby && !rotations_holding(rotations, old)) {
            example = old;
            count++;
        }
    }
    if (example)
        rotations_warn(
            rotations,
            "the private half of %s%s is not here, so the successor is made as for a lost "
            "key, without the token or the passphrase that it may have had; if you sign "
            "elsewhere, import the successor there",
            example->handle,
            count > 1 ? arena_printf(rotations->project->arena, ", and of %zu more,", count - 1)
                      : "");
}

bool succession_begin(struct rotations *rotations, const struct successions *all, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    VEC(struct succession *) waiting = {0};
    struct key_order *by_succession = arena_alloc(arena, all->count, sizeof(*by_succession));
    struct key_orders orders = {0};

    warn_of_absent_keys(rotations, all);
    for (size_t i = 0; i < all->count; i++) {
        if (all->items[i].standby)
            begin_with_standby(rotations, &all->items[i]);
        else
            by_succession[i] = order_for(rotations, &all->items[i]);
    }
    /* Keys in tokens go first, so that a PIN is known as one before it could encrypt a file. */
    for (int turn = 0; turn < 2; turn++) {
        for (size_t i = 0; i < all->count; i++) {
            struct succession *one = &all->items[i];

            if (one->standby || turn != (by_succession[i].beside ? 0 : 1))
                continue;
            vec_add(arena, &orders, by_succession[i]);
            vec_add(arena, &waiting, one);
        }
    }
    if (orders.count < all->count && !rotations_commit(rotations, err))
        return false;
    for (size_t done = 0; done < orders.count;) {
        struct key_orders part = key_orders_part(&orders, done);
        bool has_begun = false;

        if (!rotations->dry_run)
            rotations->host->make_keys(rotations->host->context, part, orders.count);
        for (size_t i = 0; i < part.count; i++, done++) {
            if (rotations->dry_run)
                imagine(rotations, &part.items[i]);
            if ((waiting.items[done]->failure = part.items[i].failure))
                continue;
            begin(rotations, waiting.items[done]->rotation, part.items[i].made);
            has_begun = true;
        }
        if (has_begun && !rotations_commit(rotations, err))
            return false;
    }
    return true;
}

bool succession_begin_due(struct rotations *rotations, struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct successions due = {0};

    for (size_t i = 0; i < rotations->count; i++) {
        struct rotation *rotation = rotations->items[i];

        if (rotation->is_passed_over || !planner_wants_successor(&rotation->ring, rotations->now))
            continue;
        /* A key made where its predecessors are not, as on a CI runner, would be lost with that
         * machine. */
        if (rotations_holding(rotations, ring_predecessor(&rotation->ring))) {
            vec_add(arena, &due, (struct succession){rotation});
            continue;
        }
        rotations_warn(rotations,
                       "a successor is due, but the private keys are not here; where they are, or "
                       "are to be if they are lost, run: domtool rotate start %s",
                       ring_arguments(arena, &rotation->ring));
        rotations_fall_short(rotations, STATUS_WANTING);
    }
    if (!succession_begin(rotations, &due, err))
        return false;
    for (size_t i = 0; i < due.count; i++) {
        if (!due.items[i].failure)
            continue;
        rotations_warn(rotations, "no successor could be made for %s: %s",
                       ring_arguments(arena, &due.items[i].rotation->ring),
                       due.items[i].failure->text);
        rotations_fall_short(rotations, due.items[i].failure->status);
    }
    return true;
}
