/* The ECHConfigList in an "ech" parameter. No name server checks it. */
#pragma once

#include "base/memory.h"

#define ECH_VERSION 0xfe0d

struct ech_suite {
    uint16_t kdf, aead;
};

/* Of another version, only the version is known. */
struct ech_config {
    uint16_t version;
    uint8_t id, max_name_length;
    uint16_t kem;
    struct bytes public_key;
    VEC(struct ech_suite) suites;
    const char *public_name;
};

struct ech_configs {
    struct ech_config *items;
    size_t count, capacity;
};

bool ech_parse(struct arena *arena, struct bytes list, struct ech_configs *configs,
               struct error *err);
