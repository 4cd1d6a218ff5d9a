/* Streams many files through hash functions, on all cores. */
#pragma once

#include "content/content.h"
#include "dive/multihash.h"

#include <sys/stat.h>

struct progress {
    /* Called often, by one thread at a time. May be NULL. */
    void (*show)(void *context, size_t files_done, size_t files, uint64_t bytes_done);
    void *context;
};

struct scanned {
    size_t index;
    struct stat info;
    struct dive_digests digests;
};

/* The two functions are called on any thread, for each file at most once. */
struct scan {
    const struct content *content;
    size_t jobs;
    struct progress progress;
    /* None means that the file is not read. */
    unsigned (*hashes_for)(void *context, size_t index);
    /* What is taken from `arena` lives as long as the one given to scan_run(). */
    bool (*finish)(void *context, const struct scanned *file, struct arena *arena,
                   struct error *err);
    void *context;
};

/* The error is that of the first file in order, however the threads ran. */
bool scan_run(struct arena *arena, const struct scan *scan, struct error *err);
