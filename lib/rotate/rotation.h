/* One run of a rotate command: the rings that it is about, and its only way to the world. */
#pragma once

#include "keystore/add.h"
#include "rotate/advice.h"
#include "rotate/planner.h"

/* The commands give the real DNS, web, clock and key folder; the simulation gives its own. */
struct rotation_host {
    /* Fills in an entry of `facts` for each ring. */
    bool (*observe)(void *context, const struct rings *rings, struct facts *facts,
                    struct error *err);
    bool (*probe)(void *context, const struct ring *ring, const struct lock_key *key,
                  struct probing *shown, struct error *err);
    /* The time anew, rounded up. */
    int64_t (*clock)(void *context);
    /* Stores new keys, and adds them to the lock in memory. They are some of `total`. */
    void (*make_keys)(void *context, struct key_orders orders, size_t total);
    void (*log)(void *context, const struct event *event); /* is written by the next save */
    bool (*save)(void *context, struct error *err);
    void *context;
    struct key_holder holder;
    void (*progress)(void *context, size_t done, size_t total); /* of the probes; or NULL */
};

/* One ring, and what this run learnt and did about it. */
struct rotation {
    struct ring ring;
    struct facts facts;
    struct planner planner;
    size_t logged;       /* of the planner's events */
    bool is_arriving;    /* at this provider, which is known not to have had all its records */
    bool is_passed_over; /* by this step */
    struct advice advice;
};

struct rotations {
    struct project *project;
    const struct rotation_host *host;
    int64_t clock; /* as it read when the run began */
    int64_t now;
    bool dry_run;

    struct rotation **items;
    size_t count, capacity;
    struct map by_ring; /* those that were added for a key */
    struct strings warnings;
    struct strings failures; /* each of one ring or key, which did not stop the others */
    enum status status;      /* of a run that did what it could */
};

/* Going back leaves no trace in DNS, so other checkouts cannot find it out. */
#define WARN_GOING_BACK                                                                            \
    "commit and push the lock now: a checkout without it would go on, and remove %s"

#define rotations_warn(rotations, ...)                                                             \
    strings_add_printf((rotations)->project->arena, &(rotations)->warnings, __VA_ARGS__)

/* With no ring yet. A clock that is behind the lock counts as showing the lock's latest time. */
void rotations_init(struct rotations *rotations, struct project *project,
                    const struct rotation_host *host, int64_t now, bool dry_run);
/* The lock learns what the site file would serve for the domain. */
struct rotation *rotations_add(struct rotations *rotations, const struct site_ring *section);
/* Warns with a purpose's words, as rollover_say() has them. */
void rotations_say(struct rotations *rotations, const char *words, const char *key,
                   const char *other);
enum holding rotations_holding(const struct rotations *rotations, const struct lock_key *key);
/* Notes a verdict. "Could not tell" outranks the others. */
void rotations_fall_short(struct rotations *rotations, enum status status);
/* Notes a failure of that subject, with its status. */
void rotations_note_failure(struct rotations *rotations, const char *subject,
                            const struct error *err);
/* Gives each ring the facts of DNS. */
bool rotations_observe(struct rotations *rotations, struct error *err);
/* Without probe URLs, the deployment is unknown and has no note. */
bool rotations_probe(const struct rotations *rotations, const struct ring *ring,
                     const struct lock_key *key, struct probing *shown, struct error *err);
/* False for NULL, whose error is set already, and for a ring with a key that was overtaken. */
bool rotation_check_current(const struct rotation *rotation, struct error *err);
/* Logs the new events, and writes the lock. A dry run does neither. */
bool rotations_commit(struct rotations *rotations, struct error *err);
/* Fills in each ring's advice. */
void rotations_advise(struct rotations *rotations);
