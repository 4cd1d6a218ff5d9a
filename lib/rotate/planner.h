/* The rollover planner. It changes the lock in memory, and touches no file, network or clock. */
#pragma once

#include "rotate/ring.h"

/* What the authoritative servers showed of one key or one policy. */
struct sighting {
    bool known;           /* every server answered */
    bool on_all, on_none; /* of a policy: that it has the lock's stamp; on_none does not apply */
    struct served_lifetimes served;
    const char *obstacle; /* the server that is silent or behind; or NULL */
};

enum deployment {
    DEPLOYMENT_UNKNOWN,
    DEPLOYMENT_OLD,
    DEPLOYMENT_NEW, /* the newest key's signatures are being served */
};

struct facts {
    struct sighting *keys, *policies; /* in the ring's order */
    enum deployment deployment;
    const char *probe_note; /* why the probes did not show the new key; or NULL */
};

/* Nothing is known. */
struct facts facts_none(struct arena *arena, const struct ring *ring);

/* A change of state, by its name in the audit log. */
struct event {
    const char *name;
    const struct lock_key *key;
};

struct planner {
    struct arena *arena;
    struct ring *ring;
    int64_t now;
    int64_t
        uncertainty; /* the facts may be that much older, so a wait is over only that much later */
    VEC(struct event) events;
};

/* Whether a successor should be made now: the lifetime is up, or no key is left to sign. */
bool planner_wants_successor(const struct ring *ring, int64_t now);
bool planner_may_start(const struct ring *ring, struct error *err);
/* The successor is in the lock, on standby or as a first key. It joins the ring if it is new. */
void planner_start(struct planner *planner, struct lock_key *successor);
/* Goes as far as is safe. Afterwards the facts speak of the lock as it then is. */
void planner_step(struct planner *planner, struct facts *facts);
bool planner_abort(struct planner *planner, struct error *err);
/* True where the key was the one to sign, or about to be, so that a successor is needed. */
bool planner_revoke(struct planner *planner, struct lock_key *key, bool immediately);
/* Takes a key on standby out of the zone. */
bool planner_retire(struct planner *planner, struct lock_key *key, struct error *err);

/* When the key leaves the zone; 0 while that waits on a deployment. */
int64_t planner_removal_time(const struct ring *ring, const struct lock_key *old);
/* The moment after which no client accepts the key. Until it is gone, as if all went at once. */
int64_t planner_last_accepted(const struct ring *ring, const struct lock_key *key, int64_t now);
