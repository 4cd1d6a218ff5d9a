#include "site/ech_keys.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "https/ech_record.h"

#include <sodium.h>

#define CONFIG_IDS 256
#define TAKEN INT64_MAX

struct lock_key *ech_listed_key(const struct lock_keys *ring)
{
    struct lock_key *key = lock_ring_find(ring, KEY_ACTIVE);

    for (size_t i = ring->count; !key && i--;)
        if (ring->items[i]->state == KEY_RETIRING && ring->items[i]->listed)
            key = ring->items[i];
    return lock_ring_withdrawn(ring) ? NULL : key;
}

int64_t ech_listed_since(const struct lock_key *key)
{
    return time_later(key->listed, key->activated);
}

const struct lock_key *ech_unloaded_key(const struct lock_keys *ring)
{
    const struct lock_key *key = ech_listed_key(ring);

    return key && !key->loaded && !key->seen && !key->revoked ? key : NULL;
}

const char *ech_load_advice(struct arena *arena, const struct lock_key *key)
{
    return arena_printf(arena,
                        "give every TLS server the files of 'domtool key export ech -o DIR', and "
                        "say so with 'domtool rotate step %s --deployed'",
                        purpose_arguments(arena, key->purpose, key->domain, NULL));
}

struct lock_key *ech_key_of(const struct lock *lock, const struct ech_config *config)
{
    struct lock_keys keys =
        config->kem == ECH_KEM_X25519
            ? lock_entries_of(lock, (struct public_key){ALGORITHM_X25519, config->public_key})
            : (struct lock_keys){0};

    for (size_t i = 0; i < keys.count; i++)
        if (keys.items[i]->public.algorithm == ALGORITHM_X25519 &&
            text_equal(keys.items[i]->domain, config->canonical_name))
            return keys.items[i];
    return NULL;
}

const struct lock_key *ech_unheld_key(struct arena *arena, const struct lock *lock,
                                      const struct record *record)
{
    struct ech_configs configs = ech_record_configs(arena, record);

    for (size_t i = 0; i < configs.count; i++) {
        const struct lock_key *key = ech_key_of(lock, &configs.items[i]);

        if (key && (!lock_key_in_zone(key) || (key->state < KEY_ACTIVE && !key->loaded)))
            return key;
    }
    return NULL;
}

bool ech_key_check_config(const struct lock_key *key, struct error *err)
{
    struct arena scratch = {0};
    struct ech_config config;
    bool ok = ech_config_parse(&scratch, key->config, &config, err) &&
              ((config.kem == ECH_KEM_X25519 && bytes_equal(config.public_key, key->public.data) &&
                text_equal(config.canonical_name, key->domain)) ||
               fail(err, "it is for another key or public name"));

    arena_release(&scratch);
    return ok;
}

/* A revoked key can be retired before the caches have run out. */
static bool may_be_held(const struct lock_key *key, int64_t now)
{
    return key->state != KEY_RETIRED ||
           (key->revoked && key->gone + ECH_TTLS_IN_CACHES * key->served.ttl > now);
}

const struct lock_key *ech_id_holder(const struct lock_keys *ring, uint8_t id, int64_t now)
{
    for (size_t i = 0; i < ring->count; i++)
        if (ring->items[i]->config.size && ech_config_id(ring->items[i]->config) == id &&
            may_be_held(ring->items[i], now))
            return ring->items[i];
    return NULL;
}

/* One server may have several public names, where a shared id only costs it a second try. */
static void weigh_ids(const struct lock *lock, const struct lock_key *key, int64_t *costs)
{
    const struct lock_keys *all = &lock->publics->all;

    for (size_t i = 0; i < all->count; i++) {
        const struct lock_key *other = all->items[i];

        if (!other->config.size)
            continue;

        int64_t *cost = &costs[ech_config_id(other->config)];

        if (text_equal(other->domain, key->domain))
            *cost = time_later(*cost, may_be_held(other, key->created) ? TAKEN : other->gone);
        else if (*cost != TAKEN && other->state != KEY_RETIRED)
            ++*cost;
    }
}

bool ech_id_draw(const struct lock *lock, const struct lock_key *key, uint8_t *id,
                 struct error *err)
{
    int64_t costs[CONFIG_IDS] = {0}, least = TAKEN;
    uint8_t cheapest[CONFIG_IDS];
    uint32_t count = 0;

    weigh_ids(lock, key, costs);
    for (size_t i = 0; i < CONFIG_IDS; i++) {
        if (costs[i] < least) {
            least = costs[i];
            count = 0;
        }
        if (costs[i] == least)
            cheapest[count++] = (uint8_t)i;
    }
    *id = cheapest[randombytes_uniform(count)];
    return least != TAKEN ||
           fail(err, "all %d config ids of %s are in use; retire the keys that are not needed",
                CONFIG_IDS, name_bare(lock->arena, key->domain));
}
