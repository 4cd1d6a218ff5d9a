/* What a check of a signed build works with, and what it finds of each file. */
#pragma once

#include "content/keyring.h"
#include "content/scan.h"
#include "content/signatures.h"

enum file_state {
    FILE_VERIFIED,
    FILE_CHANGED,
    FILE_MISSING,
    FILE_UNSIGNED, /* not in the build, or served without its headers */
    FILE_REFUSED,  /* for its key or its served headers, whatever its content */
    FILE_UNKNOWN,
    FILE_STALE,      /* clients accept it today, but not after the rollover's next step */
    FILE_OVERCACHED, /* caches may hold it beyond a rollover */
    FILE_SKIPPED,    /* it is not there, and need not be */
    FILE_STATE_COUNT,
};

extern const char *const file_state_names[];

struct file_verdict {
    const char *path;
    enum file_state state;
    const char *detail;    /* or NULL */
    const char *advice;    /* the same text for all files with that fault; or NULL */
    bool may_be_other_key; /* a signature fails, and nothing tells whether the file has changed */
};

struct verification {
    const struct signatures *signatures;
    struct layout layout;
    struct keyring *keyring;
    const struct project *project; /* or NULL */
    size_t jobs;
    int64_t now;
    struct progress progress;
    VEC(struct file_verdict) files; /* out: in bytewise order of path */
    struct strings notes;           /* out: what was not checked, and what to do */
};

/* Gives each file of the build that verdict. */
void verdicts_start(struct arena *arena, struct verification *verification, enum file_state state,
                    const char *detail);
/* Adds the files' advice to the notes. */
void verdicts_finish(struct arena *arena, struct verification *verification);
enum status verdicts_count(const struct verification *verification,
                           size_t counts[FILE_STATE_COUNT]);

/* The hashes that the build's signatures of the file need. */
unsigned verdict_hashes(const struct signatures *signatures, const struct signed_file *file);
/* Whether the body is the one that the build signed as that file, by keys that clients accept. */
struct file_verdict verdict_of_content(struct arena *arena, const struct verification *verification,
                                       const struct signed_file *file,
                                       const struct dive_digests *body);
/* Of a body that verifies: whether it would without the keys that are leaving, or too new. */
struct file_verdict verdict_of_signers(struct arena *arena, const struct verification *verification,
                                       const char *path, const struct dive_entries *entries,
                                       const struct dive_digests *body);
