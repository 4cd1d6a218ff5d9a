/* A site file with its lock and its private folder. */
#pragma once

#include "site/wanted.h"

#define SITE_FILE "domtool.yaml"
#define SITE_FILE_SHORT "domtool.yml"
#define LOCK_FILE "domtool.lock"
#define PRIVATE_FOLDER ".domtool"

struct project {
    struct arena *arena;
    const char *site_path, *lock_path, *private_folder, *key_folder, *audit_path;
    struct site site;
    struct lock lock;
    struct wanted wanted;
    struct problems problems;
    int mutex;
};

/* The site file in the working folder or the nearest one above, or NULL. */
const char *project_find_site(struct arena *arena);
/* In one folder, which is "" or ends in a slash; or NULL. */
const char *project_site_in(struct arena *arena, const char *prefix);

/* Only settles the paths. `key_folder` may be NULL. */
void project_init(struct project *project, struct arena *arena, const char *site_path,
                  const char *key_folder);
void project_release(struct project *project);

/* Waits until no other run is changing the project. Do this before loading what is to change. */
bool project_claim(struct project *project, struct error *err);
/* Where the files have faults, they are in `problems`. */
bool project_load(struct project *project, struct error *err);
/* The same, with the site file's text given. */
bool project_load_text(struct project *project, struct bytes site_text, struct error *err);
/* False where there are problems. */
bool project_check(struct project *project, struct error *err);
/* Brings `wanted` up to date with the lock in memory. */
void project_refresh(struct project *project);
/* Records what the site file would serve, and writes the lock if it has changed. */
bool project_write_lock(struct project *project, struct error *err);
/* The same, and refreshes, which takes new memory for all of `wanted` each time. */
bool project_save_lock(struct project *project, struct error *err);
/* The names of the records that the key may stand in. */
struct strings project_key_owners(const struct project *project, const struct lock_key *key);
/* Of those that the names use, and of those that have lost their entries. */
void project_warn_of_shared_rings(const struct project *project, const struct strings *names,
                                  struct strings *warnings);
/* Of entries whose last key was revoked. That is no error, so that its removal can be published. */
void project_warn_of_keyless_rings(const struct project *project, const struct strings *names,
                                   struct strings *warnings);
/* Makes a problem of each selected entry whose key is missing or overtaken. */
bool project_check_publishable(struct project *project, const struct strings *names,
                               struct strings *warnings, struct error *err);
/* By ID or ID@DOMAIN. `usual` is the domain that a shared ID is taken for, or NULL. NULL on error.
 */
struct lock_key *project_key(const struct project *project, const char *text, const char *usual,
                             struct error *err);
