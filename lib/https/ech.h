/* The ECHConfigList in an "ech" parameter. No name server checks it. */
#pragma once

#include "base/memory.h"

#define ECH_VERSION 0xfe0d
#define ECH_KEM_X25519 0x20

struct ech_suite {
    uint16_t kdf, aead;
};

/* Of another version, only the version and the whole are known. */
struct ech_config {
    uint16_t version;
    uint8_t id, max_name_length;
    uint16_t kem;
    struct bytes public_key;
    VEC(struct ech_suite) suites;
    const char *public_name, *canonical_name; /* as it is spelt, and as in dns/name.h */
    struct bytes whole;
};

struct ech_configs {
    struct ech_config *items;
    size_t count, capacity;
};

bool ech_parse(struct arena *arena, struct bytes list, struct ech_configs *configs,
               struct error *err);
/* One config, and nothing more. */
bool ech_config_parse(struct arena *arena, struct bytes whole, struct ech_config *config,
                      struct error *err);
/* Of a config of our version that has been parsed. */
uint8_t ech_config_id(struct bytes whole);
/* For an X25519 key, with HKDF-SHA256 and either AES-128-GCM or ChaCha20-Poly1305. */
struct bytes ech_config_make(struct arena *arena, uint8_t id, struct bytes public_key,
                             const char *canonical_name);
struct bytes ech_list_of(struct arena *arena, struct bytes config);
