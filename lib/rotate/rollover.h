/* What the planner asks of a purpose. Each answers in its file in purposes/. */
#pragma once

#include "rotate/adviser.h"
#include "rotate/planner.h"
#include "rotate/sought.h"
#include "rotate/timeline.h"
#include "site/project.h"

/* For rollover_say(), which puts the ids of two keys for KEY and OTHER. NULL says nothing. */
struct rollover_words {
    const char *keyless;       /* why a key has to be made */
    const char *undeployed;    /* what an old key waits for, of its successor KEY */
    const char *deployment;    /* what --deployed vouches for */
    const char *accepts;       /* what a client does with a key */
    const char *revoked_stays; /* until when a revoked key is served */
    /* Warnings. In an abort KEY is the successor, and OTHER the old key; else that is the domain.
     */
    const char *abrupt_abort, *gradual_abort, *abrupt_revocation;
};

struct rollover {
    struct rollover_words words;
    bool needs_own_word;    /* --deployed is for it only where no other purpose is selected */
    bool retires_gradually; /* a key on standby leaves as an old key does */

    /* As sought_list() and sought_read(). */
    void (*seek)(struct arena *arena, const struct ring *ring, struct facts *facts,
                 struct soughts *list);
    void (*read)(struct arena *arena, const struct sought *sought, const struct answer *answer,
                 const char *server);
    /* As contradiction_find() and contradiction_doubt(). */
    const char *(*contradiction)(struct arena *arena, const struct ring *ring,
                                 const struct facts *facts, int64_t now);
    const char *(*doubt)(struct arena *arena, const struct ring *ring, const struct facts *facts,
                         int64_t now);
    /* Why publishing would leave in DNS a key that is to go, or NULL. May be NULL. */
    const char *(*pin)(struct arena *arena, const struct ring *ring, const struct facts *facts,
                       const struct wanted *wanted);

    /*
     * Brings the lock in line with the facts. A look at some of the servers can undo a wait, or
     * bring a key back; only a look at all of them starts a wait.
     */
    void (*learn)(struct planner *planner, const struct facts *facts);
    /* Goes as far as is safe, by a lock that has just learnt these facts. */
    void (*advance)(struct planner *planner, const struct facts *facts);
    /* Whether --deployed would tell it anything. */
    bool (*awaits_word)(const struct ring *ring, const struct facts *facts, int64_t now);

    /* Before a key that was leaving is active again. May be NULL. */
    void (*reinstate)(const struct planner *planner, struct lock_key *key);
    /* Whether a successor that has been active must stay a while after an abort. NULL for never. */
    bool (*outlasts_abort)(const struct ring *ring, const struct lock_key *successor);
    /*
     * Whether a key that has just been revoked, and is now retiring, stays until it is replaced.
     * NULL for never.
     */
    bool (*outlasts_revocation)(const struct planner *planner, struct lock_key *key,
                                enum key_state was, bool is_relied_on);

    /* As moment_last_accepted(). */
    int64_t (*last_accepted)(const struct ring *ring, const struct lock_key *key, int64_t now);
    void (*advise)(struct adviser *adviser);
    /* What happened to one key, and what is known to come. */
    void (*add_milestones)(struct timeline *timeline, const struct ring *ring,
                           const struct lock_key *key, int64_t now);
};

#define PURPOSE(constant, name, ...) extern const struct rollover name##_rollover;
#include "site/purposes.def"
#undef PURPOSE

const struct rollover *rollover_of(const struct ring *ring);
/* NULL for NULL. */
const char *rollover_say(struct arena *arena, const char *words, const char *key,
                         const char *other);
const char *rollover_pin(const struct project *project, const struct ring *ring,
                         const struct facts *facts);
