/* The way through for a lock that is lost, or older than the audit log. */
#pragma once

#include "keystore/keystore.h"

struct recovered_key {
    const struct lock_key *key;
    const struct lock_key *was; /* NULL where the lock lacked it */
};

struct recovery {
    struct project *project;
    struct actor actor;
    struct keyfile_options key_options;
    bool dry_run;

    VEC(struct recovered_key) keys; /* those that were added or changed */
    struct strings missing;         /* the ids of keys that belong in the zone, but were left out */
    struct strings warnings;
    bool changed;
};

/*
 * Claims and loads the project, and replays the log's key events over its lock, or over an empty
 * one. Unless this is a dry run, a lock that has changed is logged and saved. It fills the members
 * after `dry_run`. A lock that cannot be read is never replaced.
 */
bool recover_lock(struct recovery *recovery, struct error *err);
