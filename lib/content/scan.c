#include "content/scan.h"

#include "base/closer.h"
#include "base/file.h"
#include "base/pool.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

/* Stays in the processor's cache between the read and the hash. */
#define CHUNK_SIZE (64 * KIB)
/* The kernel copies from its cache fastest to the start of a page. */
#define CHUNK_ALIGNMENT (4 * KIB)
/* Signing is faster in a run, with no system call between to evict the curve's tables. */
#define BATCH_SIZE 32

struct shared {
    const struct scan *scan;
    struct closer closer;
    pthread_mutex_t mutex; /* guards all below */
    size_t files_done, failures, first_failure;
    uint64_t bytes_done;
    struct error *err;
};

struct worker {
    const struct scan *scan; /* a copy, since the closer keeps the shared line busy */
    struct shared *shared;
    struct arena *arena;
    struct multihash multihash;
    uint8_t *chunk;
    struct scanned batch[BATCH_SIZE]; /* hashed, and not yet finished */
    size_t batch_count;
    struct error err;
};

static void note_progress(const struct worker *worker, size_t files, size_t bytes)
{
    const struct progress *progress = &worker->scan->progress;
    struct shared *shared = worker->shared;

    if (!progress->show)
        return;
    pthread_mutex_lock(&shared->mutex);
    shared->files_done += files;
    shared->bytes_done += bytes;
    progress->show(progress->context, shared->files_done, worker->scan->content->count,
                   shared->bytes_done);
    pthread_mutex_unlock(&shared->mutex);
}

static bool is_unchanged(const struct stat *before, const struct stat *after)
{
    return before->st_size == after->st_size && before->st_mtim.tv_sec == after->st_mtim.tv_sec &&
           before->st_mtim.tv_nsec == after->st_mtim.tv_nsec &&
           before->st_ctim.tv_sec == after->st_ctim.tv_sec &&
           before->st_ctim.tv_nsec == after->st_ctim.tv_nsec;
}

static bool hash_open_file(struct worker *worker, int fd, const char *source, struct stat *info)
{
    struct stat after;
    off_t total = 0;
    ssize_t count;

    if (fstat(fd, info) != 0)
        return fail_read(&worker->err, source);
    if (!S_ISREG(info->st_mode))
        return fail(&worker->err, "%s is not a regular file", source);
    /* The second fstat() shows growth, so no read is spent on finding the end. */
    do {
        if ((count = read(fd, worker->chunk, CHUNK_SIZE)) < 0)
            return fail_read(&worker->err, source);
        multihash_add(&worker->multihash, (struct bytes){worker->chunk, (size_t)count});
        note_progress(worker, 0, (size_t)count);
        total += count;
    } while (count && total < info->st_size);
    if (fstat(fd, &after) != 0)
        return fail_read(&worker->err, source);
    if (total != info->st_size || !is_unchanged(info, &after))
        return fail_as(&worker->err, STATUS_UNKNOWN,
                       "%s changed while it was read; run again once the build has finished",
                       source);
    return true;
}

static bool add_to_batch(struct worker *worker, size_t index)
{
    const struct scan *scan = worker->scan;
    const char *source = scan->content->items[index].source;
    unsigned hashes = scan->hashes_for(scan->context, index);
    struct scanned *file = &worker->batch[worker->batch_count];

    if (!hashes)
        return true;

    /* Since the listing, the file may have become a link or a pipe. */
    int fd = open(source, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

    if (fd < 0)
        return fail_read(&worker->err, source);
    multihash_start(&worker->multihash, hashes);

    bool ok = hash_open_file(worker, fd, source, &file->info);

    closer_add(&worker->shared->closer, fd);
    multihash_finish(&worker->multihash, &file->digests);
    file->index = index;
    worker->batch_count += ok;
    return ok;
}

static void note_failure(struct shared *shared, size_t index, const struct error *err)
{
    pthread_mutex_lock(&shared->mutex);
    if (!shared->failures++ || index < shared->first_failure) {
        shared->first_failure = index;
        *shared->err = *err;
    }
    pthread_mutex_unlock(&shared->mutex);
}

static void finish_batch(struct worker *worker)
{
    const struct scan *scan = worker->scan;

    for (size_t i = 0; i < worker->batch_count; i++)
        if (!scan->finish(scan->context, &worker->batch[i], worker->arena, &worker->err))
            note_failure(worker->shared, worker->batch[i].index, &worker->err);
    worker->batch_count = 0;
}

static void work(struct pool *pool, struct arena *arena, void *context)
{
    struct worker worker = {.scan = ((struct shared *)context)->scan,
                            .shared = context,
                            .arena = arena,
                            .chunk = must(aligned_alloc(CHUNK_ALIGNMENT, CHUNK_SIZE))};

    for (size_t index; pool_next(pool, &index);) {
        if (!add_to_batch(&worker, index))
            note_failure(worker.shared, index, &worker.err);
        if (worker.batch_count == BATCH_SIZE)
            finish_batch(&worker);
        note_progress(&worker, 1, 0);
    }
    finish_batch(&worker);
    multihash_release(&worker.multihash);
    free(worker.chunk);
}

bool scan_run(struct arena *arena, const struct scan *scan, struct error *err)
{
    struct shared shared = {.scan = scan, .mutex = PTHREAD_MUTEX_INITIALIZER, .err = err};

    closer_init(&shared.closer, scan->jobs);
    pool_run(arena, scan->jobs, scan->content->count, work, &shared);
    closer_flush(&shared.closer);
    pthread_mutex_destroy(&shared.mutex);
    if (shared.failures > 1)
        error_set(err, err->status, "%s (the first of %zu files that failed)", err->text,
                  shared.failures);
    return !shared.failures;
}
