#include "base/map.h"

#include <sodium.h>
#include <string.h>

#define FIRST_CAPACITY 8
/* Collisions cost nothing in a table this small, so it is spared the call for a random seed. */
#define UNSEEDED_CAPACITY 128

struct map_slot {
    const char *key;
    void *value;
};

static struct map_slot *find_slot(const struct map *map, const char *key)
{
    uint64_t hash;

    crypto_shorthash((uint8_t *)&hash, (const uint8_t *)key, strlen(key), map->seed);
    for (;; hash++) {
        struct map_slot *slot = &map->slots[hash & (map->capacity - 1)];

        if (!slot->key || strcmp(slot->key, key) == 0)
            return slot;
    }
}

static void grow(struct arena *arena, struct map *map)
{
    struct map old = *map;

    map->capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    map->slots = arena_alloc(arena, map->capacity, sizeof(*map->slots));
    if (old.capacity == UNSEEDED_CAPACITY)
        randombytes_buf(map->seed, sizeof(map->seed));
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].key)
            *find_slot(map, old.slots[i].key) = old.slots[i];
}

void *map_get(const struct map *map, const char *key)
{
    return map->count ? find_slot(map, key)->value : NULL;
}

void map_put(struct arena *arena, struct map *map, const char *key, void *value)
{
    if (map->count * 2 >= map->capacity)
        grow(arena, map);

    struct map_slot *slot = find_slot(map, key);

    if (!slot->key)
        map->count++;
    *slot = (struct map_slot){key, value};
}

bool map_mark(struct arena *arena, struct map *map, const char *key)
{
    static char present;
    size_t before = map->count;

    map_put(arena, map, key, &present);
    return map->count > before;
}
