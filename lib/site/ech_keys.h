/*
 * The lock's ECH keys. They stand under their public name, and "in the zone" means for them that
 * the TLS servers must hold them. DNS has one at a time.
 */
#pragma once

#include "https/ech.h"
#include "site/lock.h"

/* A resolver keeps a record for its TTL, and a client that is not told the age keeps it again. */
#define ECH_TTLS_IN_CACHES 2

/* The one that belongs in the records, or NULL. A revoked one stays until it can be replaced. */
struct lock_key *ech_listed_key(const struct lock_keys *ring);
/* Of such a key. A first key has been meant for the records since it was made. */
int64_t ech_listed_since(const struct lock_key *key);
/* The listed key, if neither the operator's word nor a look at DNS says that it is in use. */
const struct lock_key *ech_unloaded_key(const struct lock_keys *ring);
/* What to do about such a key, after "first". */
const char *ech_load_advice(struct arena *arena, const struct lock_key *key);

/* The entry, under its public name, for the key in that config; or NULL. */
struct lock_key *ech_key_of(const struct lock *lock, const struct ech_config *config);
/* A key in the record's value that the TLS servers have dropped, or have yet to load; or NULL. */
const struct lock_key *ech_unheld_key(struct arena *arena, const struct lock *lock,
                                      const struct record *record);

/* Takes one config, with no length before it, as that of the key and its public name. */
bool ech_key_check_config(const struct lock_key *key, struct error *err);
/* The key of that ring under whose config id a client may still send; or NULL. */
const struct lock_key *ech_id_holder(const struct lock_keys *ring, uint8_t id, int64_t now);
/* A random config id for a new key: none of those, and if possible none that any key has. */
bool ech_id_draw(const struct lock *lock, const struct lock_key *key, uint8_t *id,
                 struct error *err);
