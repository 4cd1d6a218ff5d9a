/*
 * ECH rollovers in a simulated Internet, under one public name for two zones. Name servers, caches
 * and TLS servers know nothing of the planner's rules.
 */
#pragma once

#include "world.h"

#define ECH_KEYS 24
#define ECH_NAMES 3
#define NO_KEY (-1)

extern const char *const ech_owners[ECH_NAMES];

struct ech_entry {
    struct record record; /* without an owner where there is none */
    int key;
    int64_t expires; /* in a cache */
};

struct ech_tree {
    int64_t ttl;
    bool has_last_name; /* its entry comes and goes, and it is alone in the second zone */
    struct site site;
    struct lock *lock;
};

struct ech_checkout {
    struct ech_tree now, base;
};

enum ech_violation {
    ECH_SOUND,
    ECH_CLIENT_REJECTED,
    ECH_USED_AFTER_THE_MOMENT,
    ECH_ID_REUSED,
    ECH_NEVER_AT_REST,
    ECH_LOCK_IS_UNSOUND,
    ECH_VIOLATIONS,
};

enum ech_tally {
    ECH_TALLY_HELLOS,
    ECH_TALLY_RETIRED,
    ECH_TALLY_REVOKED,
    ECH_TALLY_WITHDRAWN,
    ECH_TALLY_MERGES,
    ECH_TALLY_STALE,
    ECH_TALLY_EXCUSED,
    ECH_TALLIES,
};

struct ech_world {
    struct world common; /* for its arena, its time and its chances */
    bool is_calm;        /* at the end, when operators only follow advice */

    struct ech_entry servers[SERVERS][ECH_NAMES], backup[ECH_NAMES];
    struct ech_entry resolvers[RESOLVERS][ECH_NAMES], clients[CLIENTS][ECH_NAMES];
    unsigned held[SERVERS]; /* by the TLS servers */

    int key_count;
    uint8_t ids[ECH_KEYS];
    int64_t promised[ECH_KEYS]; /* the moment that a step last printed for a revoked key */
    unsigned excused; /* keys that were revoked --immediately, or that a restore brought */

    struct ech_tree main;
    struct ech_checkout checkouts[2];

    enum ech_violation violation;
    size_t tallies[ECH_TALLIES];
};

/* ech_world.c */
void ech_world_run(struct ech_world *world, unsigned seed, bool traces);
void ech_violate(struct ech_world *world, enum ech_violation violation);
/* Whether a client may yet use the key. */
bool ech_is_at_large(const struct ech_world *world, int key);

/* ech_checkout.c: one run of domtool. */
struct ech_run {
    struct ech_world *world;
    struct ech_checkout *checkout;
    struct project project;
    struct rotation_host host;
    struct rotations rotations;
    struct error err;
};

void ech_run_open(struct ech_run *run, struct ech_world *world, struct ech_checkout *checkout);
bool ech_run_select(struct ech_run *run);
/* NULL where the world has no more. */
struct lock_key *ech_run_make_key(struct ech_run *run);
void ech_run_save(struct ech_run *run);
/* What that many name servers say, the primary first. */
void ech_run_ask(struct ech_run *run, const struct ring *ring, int servers, struct facts *facts);
void ech_write_site(struct ech_world *world, struct ech_tree *tree);
void ech_sync(struct ech_world *world, struct ech_checkout *checkout);
/* Afterwards everyone has the same. */
void ech_sync_all(struct ech_world *world);

/* ech_operator.c */
void ech_operator_begin(struct ech_world *world, struct ech_checkout *checkout);
void ech_operator_act(struct ech_world *world, struct ech_checkout *checkout);
/* True where nothing is left to do or to wait for. */
bool ech_operator_follow_advice(struct ech_world *world, struct ech_checkout *checkout);
