/* A hash table from borrowed strings to pointers, inside an arena. Zero is an empty map. */
#pragma once

#include "base/memory.h"

struct map {
    struct map_slot *slots;
    size_t count, capacity;
    uint8_t seed[16];
};

/* NULL where the key is absent. */
void *map_get(const struct map *map, const char *key);
/* The key must outlive the map. */
void map_put(struct arena *arena, struct map *map, const char *key, void *value);
/* For a map used as a set: adds the key, and is true if it is new. */
bool map_mark(struct arena *arena, struct map *map, const char *key);
