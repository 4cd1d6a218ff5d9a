#include "site/merge.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "site/ech_keys.h"
#include "site/merge_ring.h"
#include "site/served.h"
#include "site/stamps.h"

#include <string.h>

/* One value, as each lock has it. */
struct versions {
    bool has_base;
    int64_t base, ours, theirs;
};

/* `base` may be NULL. */
#define VERSIONS(base, ours, theirs, member)                                                       \
    ((struct versions){(base) != NULL, (base) ? (base)->member : 0, (ours)->member,                \
                       (theirs)->member})

static int64_t changed_or_larger(struct versions value)
{
    if (value.has_base && value.ours == value.base)
        return value.theirs;
    if (value.has_base && value.theirs == value.base)
        return value.ours;
    return time_later(value.ours, value.theirs);
}

/* A wait that has not begun is the longest, unless that side has simply not looked since. */
static int64_t later_start(struct versions value)
{
    if (value.ours && value.theirs)
        return time_later(value.ours, value.theirs);
    return value.has_base && !value.base ? value.ours + value.theirs : 0;
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a && b && b < a ? b : a ? a : b;
}

static void merge_times(struct lock_key *key, const struct lock_key *base,
                        const struct lock_key *ours, const struct lock_key *theirs)
{
    key->created = earlier(ours->created, theirs->created);
    key->revoked = earlier(ours->revoked, theirs->revoked);
    key->introduced = time_later(ours->introduced, theirs->introduced);
    key->activated = time_later(ours->activated, theirs->activated);
    key->removed = changed_or_larger(VERSIONS(base, ours, theirs, removed));
    key->withdrawn = changed_or_larger(VERSIONS(base, ours, theirs, withdrawn));
    key->deployed = later_start(VERSIONS(base, ours, theirs, deployed));
    key->loaded = later_start(VERSIONS(base, ours, theirs, loaded));
    key->listed = changed_or_larger(VERSIONS(base, ours, theirs, listed));
    key->left = later_start(VERSIONS(base, ours, theirs, left));
    key->gone = later_start(VERSIONS(base, ours, theirs, gone));
    key->seen = key->state < KEY_ACTIVE ? later_start(VERSIONS(base, ours, theirs, seen))
                                        : time_later(ours->seen, theirs->seen);
}

/* Whether one side saw an ECH key in DNS again, or leave it later, than the other went by. */
static bool was_removed_early(const struct lock_key *base, const struct lock_key *waiting,
                              const struct lock_key *removed)
{
    if (!lock_key_in_zone(waiting) || lock_key_in_zone(removed) ||
        (waiting->state != KEY_RETIRING && !waiting->withdrawn))
        return false;
    if (!waiting->left)
        return base && base->left;
    return waiting->left > removed->left &&
           removed->removed < waiting->left + ECH_TTLS_IN_CACHES * waiting->served.ttl;
}

static struct lock_key merge_key(const struct lock_key *base, const struct lock_key *ours,
                                 const struct lock_key *theirs)
{
    const struct lock_key *waiting = lock_key_in_zone(ours) ? ours : theirs;
    struct lock_key key = *ours;

    key.state = (enum key_state)changed_or_larger(VERSIONS(base, ours, theirs, state));
    key.config = ours->config.size ? ours->config : theirs->config;
    merge_times(&key, base, ours, theirs);
    served_keep_largest(&key.served, theirs->served);
    if (key.revoked) {
        key.state = ours->state > theirs->state ? ours->state : theirs->state;
        key.removed = time_later(ours->removed, theirs->removed);
    } else if (was_removed_early(base, waiting, waiting == ours ? theirs : ours)) {
        key.state = waiting->state;
        key.left = waiting->left;
    }
    if (key.state == KEY_RETIRED && (!key.gone || key.gone < key.removed) &&
        (ours->gone || theirs->gone))
        key.state = KEY_REMOVED;
    if (key.state != KEY_RETIRED)
        key.gone = 0;
    /* It is too late to abort a withdrawal whose keys have left. */
    if (lock_key_in_zone(&key))
        key.removed = 0;
    else
        key.withdrawn = time_later(ours->withdrawn, theirs->withdrawn);
    if (!lock_key_in_zone(&key))
        key.loaded = key.listed = 0;
    return key;
}

/* A brief entry has no times to go by. The other side is ahead only if the key has come back since.
 */
static struct lock_key merge_brief_key(struct arena *arena, const struct lock_key *base,
                                       const struct lock_key *brief, const struct lock_key *other)
{
    bool is_ahead = lock_key_has_returned(other) || (other->revoked && !brief->revoked) ||
                    (base && base->state == KEY_RETIRED &&
                     (other->state != KEY_RETIRED || other->gone > base->gone));
    struct lock_key key = is_ahead ? *other : *brief;

    key.revoked = other->revoked ? other->revoked : brief->revoked;
    if (!is_ahead) {
        lock_key_abridge(arena, &key);
    } else if (key.revoked && lock_key_in_zone(&key)) {
        key.state = KEY_REMOVED;
        key.removed = time_later(key.revoked, key.introduced);
    }
    return key;
}

static bool is_same_key(const struct lock_key *a, const struct lock_key *b)
{
    return strcmp(a->id, b->id) == 0 && strcmp(a->domain, b->domain) == 0 &&
           text_equal(a->service, b->service) && public_key_equal(a->public, b->public) &&
           (!a->config.size || !b->config.size || bytes_equal(a->config, b->config));
}

static bool add_key(const struct merging *merging, const struct lock_key *key, struct error *err)
{
    static const struct lock_key unborn = {0};
    const struct lock_key *ours = lock_find_key(merging->sides[0], key->domain, key->id),
                          *theirs = lock_find_key(merging->sides[1], key->domain, key->id),
                          *base = merging->base ? lock_find_key(merging->base, key->domain, key->id)
                                                : NULL;

    if (ours && theirs && !is_same_key(ours, theirs))
        return fail_as(err, STATUS_WANTING,
                       "the two locks have different keys under the id %s; keep the lock whose key "
                       "is published, and import the other key under a new id",
                       key->id);
    if (lock_find_key(merging->merged, key->domain, key->id))
        return true;

    /* One that a side has already is lint's to find. */
    const struct lock_key *rival = ours && theirs ? NULL : lock_rival_of(merging->merged, key);

    if (rival && !lock_find_key(merging->sides[ours ? 0 : 1], rival->domain, rival->id))
        return fail_as(err, STATUS_WANTING,
                       "the two locks have different keys under the id %s, at %s and at %s; keep "
                       "the lock whose key is published, and import the other key under a new id",
                       key->id, name_bare(merging->merged->arena, rival->domain),
                       name_bare(merging->merged->arena, key->domain));
    if (merging->base && !(base && is_same_key(base, key)))
        base = &unborn;

    struct arena *arena = merging->merged->arena;
    struct lock_key merged = !ours || !theirs          ? *key
                             : lock_key_is_brief(ours) ? merge_brief_key(arena, base, ours, theirs)
                             : lock_key_is_brief(theirs)
                                 ? merge_brief_key(arena, base, theirs, ours)
                                 : merge_key(base, ours, theirs);

    merged.overtaken = (struct overtaken){0};
    lock_add_key(merging->merged, &merged);
    return true;
}

static void merge_policy(struct lock_domain *domain, const struct lock_domain *base,
                         const struct lock_domain *ours, const struct lock_domain *theirs)
{
    domain->stamp = changed_or_larger(VERSIONS(base, ours, theirs, stamp));
    if (ours->stamp == theirs->stamp)
        domain->stamp_seen = later_start(VERSIONS(base, ours, theirs, stamp_seen));
    else
        domain->stamp_seen = (ours->stamp == domain->stamp ? ours : theirs)->stamp_seen;
    domain->policy_gone = later_start(VERSIONS(base, ours, theirs, policy_gone));
    domain->handed_over = later_start(VERSIONS(base, ours, theirs, handed_over));
    domain->served = ours->served;
    served_keep_largest(&domain->served, theirs->served);
    domain->demands = ours->demands | theirs->demands;
    domain->lapsing = ours->lapsing & theirs->lapsing;
    domain->lapsing_since =
        domain->lapsing ? time_later(ours->lapsing_since, theirs->lapsing_since) : 0;
}

static void merge_earlier_stamps(struct arena *arena, struct lock_domain *domain,
                                 const struct lock_domain *base, const struct lock_domain *side)
{
    for (size_t i = 0; i <= side->earlier_stamps.count; i++) {
        int64_t stamp =
            i < side->earlier_stamps.count ? side->earlier_stamps.items[i] : side->stamp;

        /* Whoever replaced the base's stamp has listed it already. */
        if (stamp < domain->stamp && !(base && stamp == base->stamp && stamp == side->stamp))
            stamp_raise(arena, domain, stamp);
    }
}

static const struct lock_domain *domain_in(const struct lock *lock, const char *name)
{
    static const struct lock_domain empty = {0};
    const struct lock_domain *domain = lock ? lock_find_domain(lock, name) : NULL;

    return domain || !lock ? domain : &empty;
}

static int compare_ages(const void *left, const void *right)
{
    const struct lock_key *a = *(struct lock_key *const *)left,
                          *b = *(struct lock_key *const *)right;

    return a->created != b->created ? ORDER_OF(a->created, b->created) : strcmp(a->id, b->id);
}

/* Where one side has all the keys, its order stands. */
static bool merge_domain(const struct merging *merging, const char *name, struct error *err)
{
    const struct lock_domain *ours = domain_in(merging->sides[0], name),
                             *theirs = domain_in(merging->sides[1], name);
    const struct lock_keys *more =
                               ours->keys.count < theirs->keys.count ? &theirs->keys : &ours->keys,
                           *fewer = more == &ours->keys ? &theirs->keys : &ours->keys;
    struct lock_domain *domain = lock_add_domain(merging->merged, name);
    size_t shared = 0;

    merge_policy(domain, domain_in(merging->base, name), ours, theirs);
    lock_add_names(merging->merged, domain, &ours->names);
    lock_add_names(merging->merged, domain, &theirs->names);
    merge_earlier_stamps(merging->merged->arena, domain, domain_in(merging->base, name), ours);
    merge_earlier_stamps(merging->merged->arena, domain, domain_in(merging->base, name), theirs);
    for (size_t i = 0; i < more->count + fewer->count; i++)
        if (!add_key(merging, i < more->count ? more->items[i] : fewer->items[i - more->count],
                     err))
            return false;
    while (shared < fewer->count && strcmp(more->items[shared]->id, fewer->items[shared]->id) == 0)
        shared++;
    if (domain->keys.count > more->count)
        array_sort(domain->keys.items + shared, domain->keys.count - shared,
                   sizeof(*domain->keys.items), compare_ages);
    for (size_t i = 0; i < domain->keys.count; i++)
        merge_settle_ring(merging, domain->keys.items[i]);
    return true;
}

static const char *identity_of(struct arena *arena, const struct record *record)
{
    return arena_printf(arena, "%s %u %s", record->owner, record->type,
                        record_generic_text(arena, record->rdata));
}

static struct map set_of(struct arena *arena, const struct lock *lock)
{
    struct map set = {0};

    for (size_t i = 0; lock && i < lock->published.count; i++)
        map_mark(arena, &set, identity_of(arena, &lock->published.items[i]));
    return set;
}

/* A record that one side has taken off the server is ours no longer. */
static void merge_published(const struct merging *merging)
{
    struct arena scratch = {0};
    struct map base = set_of(&scratch, merging->base), done = {0};

    for (int side = 0; side < 2; side++) {
        const struct records *records = &merging->sides[side]->published;
        struct map other = set_of(&scratch, merging->sides[!side]);

        for (size_t i = 0; i < records->count; i++) {
            const char *identity = identity_of(&scratch, &records->items[i]);

            if ((map_get(&other, identity) || !map_get(&base, identity)) &&
                map_mark(&scratch, &done, identity))
                vec_add(merging->merged->arena, &merging->merged->published, records->items[i]);
        }
    }
    arena_release(&scratch);
}

/* A record that both sides have added has been sent wherever either has sent it. */
static void merge_marks(const struct merging *merging, enum mark_kind kind)
{
    struct arena *arena = merging->merged->arena;

    for (int side = 0; side < 2; side++) {
        const struct lock *other = merging->sides[!side];
        struct strings lines = marks_list(arena, &merging->sides[side]->marks[kind]);
        struct map sent = {0};

        for (size_t i = 0; kind == MARK_UNSENT && lines.count && i < other->published.count; i++)
            map_mark(arena, &sent, mark_record(arena, &other->published.items[i]));
        for (size_t i = 0; i < lines.count; i++) {
            const char *line = lines.items[i];

            if (marks_have(&other->marks[kind], line) ||
                !(map_get(&sent, mark_subject(line)) ||
                  (merging->base && marks_have(&merging->base->marks[kind], line))))
                marks_set(arena, &merging->merged->marks[kind], line);
        }
    }
}

bool lock_merge(struct lock *merged, const struct lock *base, const struct lock *ours,
                const struct lock *theirs, struct strings *notes, struct error *err)
{
    const struct merging merging = {merged, base, {ours, theirs}, notes};

    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < merging.sides[side]->domains.count; i++) {
            const char *name = merging.sides[side]->domains.items[i]->name;

            if (!lock_find_domain(merged, name) && !merge_domain(&merging, name, err))
                return false;
        }
    }
    merge_published(&merging);
    for (enum mark_kind kind = 0; kind < MARK_KINDS; kind++)
        merge_marks(&merging, kind);
    return true;
}
