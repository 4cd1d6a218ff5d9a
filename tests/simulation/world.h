/*
 * Rollovers in a simulated Internet. Servers, resolvers, a CDN and clients follow the RFCs and the
 * draft, and know nothing of the planner's rules. Operators call the library as the commands do.
 */
#pragma once

#include "keystore/history.h"
#include "rotate/rotation.h"

#define TICK 600
#define EPOCH INT64_C(1800000000)
#define KEYS 12
#define SERVERS 2
#define RESOLVERS 2
#define CLIENTS 10
#define BIT(key) (1u << (key))

enum {
    PARENT,
    CHILD,
    DOMAINS
};

extern const char *const domain_names[DOMAINS];

/* A TXT record with what a client reads from it, and a cache's times for it. */
struct entry {
    struct record record; /* without an owner where there is none */
    bool is_spoilt;       /* its RRSIG is missing */
    int64_t cache, stamp;
    enum dive_draft draft;
    int64_t stored, expires;
};

struct zone_state {
    struct entry policy, keys[KEYS];
    int64_t negative_ttl, signed_at;
};

/* A file as it is served. */
struct build {
    unsigned signers;
    int first;
    enum dive_draft draft;
    int64_t expires; /* at the CDN */
};

struct cache {
    struct entry policies[DOMAINS], keys[KEYS];
};

struct client {
    int host;
    uint32_t idleness;
    struct cache *resolver, own;
};

/* What one domain's section of the site file says. */
struct settings {
    bool exists;
    enum dive_draft draft;
    int64_t ttl, cache, key_ttl, key_cache, http_cache;
};

/* What is under version control. */
struct tree {
    struct settings settings[DOMAINS];
    struct site site;
    struct lock *lock;
};

struct checkout {
    struct tree now, base;
    struct history history;
    unsigned revoked; /* by its own commands */
};

struct sim_key {
    int domain, material; /* twins have the same material */
    bool is_encrypted, is_lost, was_standby;
    int64_t served_since; /* soundly, by every server; or 0 */
};

enum violation {
    SOUND,
    GOOD_FILE_REFUSED,
    ACCEPTED_AFTER_THE_MOMENT,
    REVOKED_KEY_PUT_BACK,
    REVOKED_KEY_SIGNS,
    REVOKED_KEY_KEPT_WAITING,
    LINT_IS_SILENT,
    SUCCESSOR_UNPROTECTED,
    ADVICE_FAILS,
    LOCK_IS_UNSOUND,
    VIOLATIONS,
};

/* What happened often enough to show that the runs are not idle. */
enum tally {
    TALLY_RETIRED,
    TALLY_MOMENTS_PASSED,
    TALLY_WITHDRAWN,
    TALLY_MERGES,
    TALLY_STALE_LOCKS_STOPPED,
    TALLY_CLOCKS_STOPPED,
    TALLY_RESTORES,
    TALLY_FETCHES,
    TALLY_EXCUSED,
    TALLIES,
};

struct world {
    struct arena arena;
    unsigned short seed[3];
    bool traces;
    int64_t now;

    /* Its make-up. */
    int domains, operators;
    bool child_comes_first, has_probes, probes_see_origin, pastes;
    bool has_theft, has_restores, has_withdrawals, has_accidents, has_draft_edits;
    uint32_t lag, lateness;

    struct zone_state servers[DOMAINS][SERVERS], backups[DOMAINS];
    bool signer_is_broken;
    struct cache resolvers[RESOLVERS];
    struct client clients[CLIENTS];
    struct build origin[DOMAINS], cdn[DOMAINS];
    int64_t http_cache[DOMAINS]; /* that the origin sends */
    bool child_is_handed_over;

    struct sim_key keys[KEYS];
    int key_count;
    struct tree main;
    struct checkout checkouts[2];

    unsigned stolen, pushed_revoked, taken_out; /* the last: by someone who knew it as revoked */
    unsigned came_back;                         /* with a restored zone, or by an announced doubt */
    unsigned unwitnessed;                       /* and went again, where no look could see it */
    unsigned outlived;                          /* whose moment has passed */

    int64_t promised[KEYS]; /* the earliest final moment that a step has printed */

    /* What domtool has said, and what the world has broken by itself. */
    unsigned told_of_removal, told_too_early;
    bool must_push; /* a warning has asked for it */
    bool told_of_draft, told_of_return[DOMAINS];
    bool is_restored; /* and the newest lock has not been published since */
    int64_t spoilt_until;

    enum violation violation;
    size_t tallies[TALLIES];
};

/* world.c */
/* The same seed gives the same run. `traces` prints what happens. */
void world_run(struct world *world, unsigned seed, bool traces);
uint32_t world_below(struct world *world, uint32_t limit);
bool world_one_in(struct world *world, uint32_t odds);
int64_t world_ticks(struct world *world, uint32_t most);
int64_t world_key_cache(struct world *world);
void world_trace(const struct world *world, const char *format, ...) PRINTF_LIKE(2, 3);
void world_violate(struct world *world, enum violation violation);
int world_key_number(const struct lock_key *key);

/* internet.c */
void internet_tick(struct world *world);
/* The file that a request for the host gets now. */
struct build internet_fetch(struct world *world, int host);

/* checkout.c: one run of domtool. */
struct run {
    struct world *world;
    struct checkout *checkout;
    struct project project;
    struct rotation_host host;
    struct rotations rotations;
    int64_t clock;
    bool is_lucky; /* every server and probe answers */
    struct error err;
};

void copy_lock(struct arena *arena, struct lock *copy, const struct lock *lock);
void run_open(struct run *run, struct world *world, struct checkout *checkout, int64_t skew);
/* DOMAINS selects all. */
bool run_select(struct run *run, int domain, bool takes_abandoned);
/* Notes what the warnings announce. */
void run_heed(struct run *run, const struct strings *warnings);
struct lock_key *run_make_key(struct run *run, int domain, int material, bool encrypted);
void run_save(struct run *run);
void tree_write_site(struct world *world, struct tree *tree);
/* Pulls, with the merge driver where both sides have moved, and pushes. */
void checkout_sync(struct world *world, struct checkout *checkout);
/* Afterwards everyone has the same. */
void checkouts_sync(struct world *world);
/* A checkout that has all that anyone knows, and from which nothing goes back. */
struct checkout checkout_of_all(struct world *world);

/* sightings.c: the host's eyes. */
bool sightings_observe(void *context, const struct rings *rings, struct facts *facts,
                       struct error *err);
bool sightings_probe(void *context, const struct ring *ring, const struct lock_key *key,
                     struct probing *shown, struct error *err);
void sightings_of_primary(struct run *run, struct rotation *rotation);

/* delivery.c: how the lock reaches DNS and the web. */
/* False where domtool refused. */
bool delivery_publish(struct world *world, struct checkout *checkout, unsigned accepted);
void delivery_deploy(struct world *world, struct checkout *checkout, bool newest_alone);

/* operator.c */
void operator_act(struct world *world, struct checkout *checkout);

/* claims.c: what domtool says, against what happens. */
void claims_judge_refusal(struct world *world, const struct client *client, struct build file,
                          bool is_for_draft);
void claims_judge_acceptance(struct world *world, int key);
void claims_judge_step(struct run *run);
void claims_judge_lint(struct world *world, struct checkout *checkout);
void claims_judge_old_lock(struct world *world, const struct checkout *checkout, struct lock *old);
void claims_judge_lock(struct world *world, const struct lock *lock);
