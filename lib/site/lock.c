#include "site/lock.h"

#include "base/text.h"

#include <string.h>

const char *key_state_name(enum purpose purpose, enum key_state state)
{
    static const char *const names[KEY_STATES] = {"standby",  "published", "active",
                                                  "retiring", "removed",   "retired"};

    return state == KEY_PUBLISHED && purposes[purpose].successor_state
               ? purposes[purpose].successor_state
               : names[state];
}

void lock_init(struct lock *lock, struct arena *arena)
{
    *lock = (struct lock){.arena = arena, .publics = arena_new(arena, struct lock_publics)};
}

struct lock_domain *lock_find_domain(const struct lock *lock, const char *name)
{
    return map_get(&lock->by_name, name);
}

struct lock_domain *lock_add_domain(struct lock *lock, const char *name)
{
    struct lock_domain *domain = lock_find_domain(lock, name);

    if (!domain) {
        domain = arena_new(lock->arena, struct lock_domain);
        domain->name = arena_strdup(lock->arena, name);
        vec_add(lock->arena, &lock->domains, domain);
        map_put(lock->arena, &lock->by_name, domain->name, domain);
    }
    return domain;
}

void lock_add_names(struct lock *lock, struct lock_domain *domain, const struct strings *names)
{
    struct strings all = {0}, *own = &domain->names;

    for (size_t i = 0; i < own->count + names->count; i++)
        vec_add(lock->arena, &all, i < own->count ? own->items[i] : names->items[i - own->count]);
    strings_sort(&all);
    *own = (struct strings){all.items};
    for (size_t i = 0; i < all.count; i++)
        if (!own->count || strcmp(own->items[own->count - 1], all.items[i]) != 0)
            own->items[own->count++] = all.items[i];
    own->capacity = own->count;
}

void lock_note_revocation(struct lock *lock, const char *fingerprint, const char *id)
{
    if (!map_get(&lock->revocations, fingerprint))
        map_put(lock->arena, &lock->revocations, fingerprint, arena_strdup(lock->arena, id));
}

const char *lock_revoked_as(const struct lock *lock, struct public_key public)
{
    struct arena scratch = {0};
    const char *id = lock->revocations.count
                         ? map_get(&lock->revocations, public_key_fingerprint(&scratch, public))
                         : NULL;

    arena_release(&scratch);
    return id;
}

struct lock_keys lock_ring(struct arena *arena, const struct lock *lock, const char *domain,
                           enum purpose purpose, const char *service)
{
    const struct lock_domain *entry = lock_find_domain(lock, domain);
    struct lock_keys ring = {0};

    for (size_t i = 0; entry && i < entry->keys.count; i++) {
        struct lock_key *key = entry->keys.items[i];

        if (key->purpose == purpose && text_equal(key->service, service))
            vec_add(arena, &ring, key);
    }
    return ring;
}

struct lock_keys lock_ring_of(struct arena *arena, const struct lock *lock,
                              const struct lock_key *member)
{
    return lock_ring(arena, lock, member->domain, member->purpose, member->service);
}

bool lock_keys_have(const struct lock_keys *keys, const struct lock_key *key)
{
    for (size_t i = 0; i < keys->count; i++)
        if (keys->items[i] == key)
            return true;
    return false;
}

struct lock_key *lock_ring_find(const struct lock_keys *ring, enum key_state state)
{
    for (size_t i = ring->count; i--;)
        if (ring->items[i]->state == state)
            return ring->items[i];
    return NULL;
}

struct lock_keys lock_ring_signers(struct arena *arena, const struct lock_keys *ring)
{
    struct lock_key *active = lock_ring_find(ring, KEY_ACTIVE);
    struct lock_key *successor = lock_ring_find(ring, KEY_PUBLISHED);
    struct lock_keys signers = {0};

    if (active || successor)
        vec_add(arena, &signers, active ? active : successor);
    for (size_t i = ring->count; i--;)
        if (ring->items[i]->state == KEY_RETIRING && !ring->items[i]->revoked)
            vec_add(arena, &signers, ring->items[i]);
    return signers;
}

struct lock_key *lock_ring_in_zone(const struct lock_keys *ring)
{
    for (size_t i = ring->count; i--;)
        if (lock_key_in_zone(ring->items[i]))
            return ring->items[i];
    return NULL;
}

bool lock_ring_may_be_served(const struct lock_keys *ring)
{
    return lock_ring_in_zone(ring) || lock_ring_find(ring, KEY_REMOVED);
}

int64_t lock_ring_withdrawn(const struct lock_keys *ring)
{
    const struct lock_key *key = lock_ring_in_zone(ring);

    return key ? key->withdrawn : ring->count ? ring->items[ring->count - 1]->withdrawn : 0;
}

static bool is_leaving(const struct lock *lock, const struct lock_key *key)
{
    return key->state >= KEY_RETIRING || lock_revoked_as(lock, key->public);
}

const struct lock_key *lock_successor_of(struct arena *arena, const struct lock *lock,
                                         const struct lock_key *key)
{
    if (!key || !is_leaving(lock, key))
        return NULL;

    struct lock_keys ring = lock_ring_of(arena, lock, key);
    struct lock_keys signers = lock_ring_signers(arena, &ring);

    return signers.count && !is_leaving(lock, signers.items[0]) ? signers.items[0] : NULL;
}

void lock_key_abridge(struct arena *arena, struct lock_key *key)
{
    /* A record may name an RSA key by any digest, and a revoked one must be known by each. */
    if (algorithm_is_rsa(key->public.algorithm) && !key->revoked)
        key->public = public_key_as_digest(arena, key->public);
    key->state = KEY_RETIRED;
    key->created = key->activated = key->removed = key->gone = LOCK_LONG_AGO;
    key->introduced = key->seen = key->deployed = key->withdrawn = key->left = 0;
    key->config = (struct bytes){0};
    key->revoked = key->revoked ? LOCK_LONG_AGO : 0;
    key->served = (struct served_lifetimes){0};
}

bool lock_key_has_room(const struct lock_key *key)
{
    struct arena scratch = {0};
    bool fits = !purposes[key->purpose].has_own_name ||
                purpose_owners(&scratch, key->purpose, key->domain, key->id).count;

    arena_release(&scratch);
    return fits;
}

bool lock_key_is_brief(const struct lock_key *key)
{
    return key->state == KEY_RETIRED && key->gone == LOCK_LONG_AGO &&
           key->revoked <= LOCK_LONG_AGO && !key->withdrawn;
}

bool lock_key_in_zone(const struct lock_key *key)
{
    return key->state < KEY_REMOVED;
}

bool lock_key_has_returned(const struct lock_key *key)
{
    return key->state == KEY_REMOVED && key->introduced == key->removed &&
           key->introduced > key->created;
}

const char *lock_key_status(const struct lock_key *key)
{
    return key->revoked ? "revoked" : key_state_name(key->purpose, key->state);
}

bool lock_key_check_current(const struct lock_key *key, struct error *err)
{
    return !key->overtaken.why || fail(err, "%s; %s", key->overtaken.why, key->overtaken.fix);
}

const struct lock_number lock_key_numbers[] = {
    {"created", offsetof(struct lock_key, created), true},
    {"introduced", offsetof(struct lock_key, introduced), true},
    {"seen", offsetof(struct lock_key, seen), true},
    {"activated", offsetof(struct lock_key, activated), true},
    {"revoked", offsetof(struct lock_key, revoked), true},
    {"withdrawn", offsetof(struct lock_key, withdrawn), true},
    {"deployed", offsetof(struct lock_key, deployed), true},
    {"loaded", offsetof(struct lock_key, loaded), true, true},
    {"listed", offsetof(struct lock_key, listed), true, true},
    {"left", offsetof(struct lock_key, left), true, true},
    {"removed", offsetof(struct lock_key, removed), true},
    {"gone", offsetof(struct lock_key, gone), true},
    {"served-ttl", offsetof(struct lock_key, served.ttl), false},
    {"served-cache", offsetof(struct lock_key, served.cache), false},
    {"served-negative-ttl", offsetof(struct lock_key, served.negative_ttl), false},
    {"served-http-cache", offsetof(struct lock_key, served.http_cache), false},
    {NULL, 0, false},
};

const struct lock_number lock_domain_numbers[] = {
    {"invalidate-keys-cache", offsetof(struct lock_domain, stamp), true},
    {"invalidation-seen", offsetof(struct lock_domain, stamp_seen), true},
    {"served-ttl", offsetof(struct lock_domain, served.ttl), false},
    {"served-cache", offsetof(struct lock_domain, served.cache), false},
    {"policy-gone", offsetof(struct lock_domain, policy_gone), true},
    {"handed-over", offsetof(struct lock_domain, handed_over), true},
    {"x-lapsing-since", offsetof(struct lock_domain, lapsing_since), true},
    {NULL, 0, false},
};

int64_t lock_number_get(const struct lock_number *number, const void *owner)
{
    int64_t value;

    memcpy(&value, (const char *)owner + number->offset, sizeof(value));
    return value;
}

void lock_number_set(const struct lock_number *number, void *owner, int64_t value)
{
    memcpy((char *)owner + number->offset, &value, sizeof(value));
}

/* An exported key also retires from standby, and may then be on no server. */
struct lock_key *lock_ring_fallback(const struct lock_keys *ring)
{
    for (size_t i = ring->count; i--;) {
        struct lock_key *key = ring->items[i];

        if (key->state == KEY_RETIRING && !key->revoked &&
            (key->activated || !purposes[key->purpose].is_exported))
            return key;
    }
    return NULL;
}
