/*
 * The folder that a TLS server loads its ECH keys from. A file is ours if both its name and its key
 * are those of an entry in the lock, so nothing needs remembering, and a run can be cut anywhere.
 */
#pragma once

#include "keystore/keystore.h"

enum ech_outcome {
    ECH_UNCHANGED,
    ECH_WRITTEN,
    ECH_REMOVED,
};

extern const char *const ech_outcome_names[];

struct ech_export {
    const struct lock_key *key;
    const char *path;
    bool is_for_retry;
    enum ech_outcome outcome;
    struct key *private; /* while it is to be written */
};

struct ech_folder {
    const struct project *project;
    const char *path;
    const char *public_name; /* NULL for all */
    const struct key_access *access;
    bool only_checks;

    VEC(struct ech_export) files; /* those for retries first, and those that go last */
    struct strings warnings;
    bool is_changed;
    bool lacks_keys; /* that the servers should hold; the warnings name them */
};

/* Changes nothing where the newest key cannot be had. No file goes before all others are there. */
bool ech_folder_update(struct ech_folder *folder, struct error *err);
