#include "content/verify.h"

#include "base/encoding.h"
#include "base/path.h"
#include "base/pool.h"
#include "base/text.h"

#include <string.h>

/* After this many failures in a row the server is taken to be down, and spared the rest. */
#define GIVE_UP_AFTER 20

const char *const file_state_names[] = {"verified", "changed", "missing",
                                        "unsigned", "refused", "unknown"};

struct job {
    struct verification *verification;
    const struct content *content;
    struct http_config *http;
    const char *base;
    atomic_int failures_in_a_row;
    pthread_mutex_t mutex; /* guards the two below */
    size_t files_done;
    uint64_t bytes_done;
};

static struct file_verdict judge(struct arena *arena, const struct verification *verification,
                                 const char *path, const struct dive_entries *entries,
                                 const struct dive_digests *digests)
{
    struct arena scratch = {0};
    struct dive_judgement judgement = dive_judge(&scratch, &verification->keys, entries, digests);
    struct file_verdict verdict = {path, FILE_VERIFIED, NULL};

    if (judgement.reason)
        verdict = (struct file_verdict){path, judgement.is_unknown ? FILE_UNKNOWN : FILE_REFUSED,
                                        arena_strdup(arena, judgement.detail)};
    for (size_t i = 0; judgement.reason && !judgement.is_unknown && i < judgement.attempts.count;
         i++)
        if (judgement.attempts.items[i].reason == REASON_SIGNATURE_MISMATCH)
            verdict = (struct file_verdict){path, FILE_CHANGED, NULL};
    arena_release(&scratch);
    return verdict;
}

static unsigned hashes_of(const struct signatures *signatures, const struct signed_file *file)
{
    struct arena scratch = {0};
    struct dive_entries entries = signatures_entries(&scratch, signatures, file);
    unsigned hashes = dive_entries_hashes(&entries);

    arena_release(&scratch);
    return hashes;
}

static unsigned hashes_for(void *context, size_t index)
{
    const struct job *job = context;
    const struct signatures *signatures = job->verification->signatures;
    const struct signed_file *file = signatures_find(signatures, job->content->items[index].path);

    return file ? hashes_of(signatures, file) : 0;
}

static bool check_file(void *context, const struct scanned *scanned, struct arena *arena,
                       struct error *err)
{
    const struct job *job = context;
    const struct signatures *signatures = job->verification->signatures;
    const struct signed_file *file =
        signatures_find(signatures, job->content->items[scanned->index].path);
    struct arena scratch = {0};
    struct dive_entries entries = signatures_entries(&scratch, signatures, file);

    (void)err;
    job->verification->files.items[file - signatures->files.items] =
        judge(arena, job->verification, file->path, &entries, &scanned->digests);
    arena_release(&scratch);
    return true;
}

static void start_as(struct arena *arena, struct verification *verification, enum file_state state,
                     const char *detail)
{
    for (size_t i = 0; i < verification->signatures->files.count; i++)
        vec_add(
            arena, &verification->files,
            (struct file_verdict){verification->signatures->files.items[i].path, state, detail});
}

static int compare_verdicts(const void *a, const void *b)
{
    return strcmp(((const struct file_verdict *)a)->path, ((const struct file_verdict *)b)->path);
}

bool verify_tree(struct arena *arena, struct verification *verification,
                 const struct content *content, struct error *err)
{
    struct job job = {.verification = verification, .content = content};

    start_as(arena, verification, FILE_MISSING, NULL);
    if (!scan_run(arena,
                  &(struct scan){content, verification->jobs, verification->progress, hashes_for,
                                 check_file, &job},
                  err))
        return false;
    for (size_t i = 0; i < content->count; i++)
        if (!signatures_find(verification->signatures, content->items[i].path))
            vec_add(arena, &verification->files,
                    (struct file_verdict){content->items[i].path, FILE_UNSIGNED, NULL});
    vec_sort(&verification->files, compare_verdicts);
    return true;
}

static struct file_verdict judge_served(struct arena *arena,
                                        const struct verification *verification,
                                        const struct signed_file *file,
                                        const struct dive_download *download)
{
    int status = download->response.status;

    if (status != 200)
        return (struct file_verdict){file->path,
                                     http_status_is_transient(status) ? FILE_UNKNOWN : FILE_MISSING,
                                     arena_printf(arena, "status %d", status)};

    struct dive_entries listed =
        signatures_entries(download->arena, verification->signatures, file);
    struct file_verdict content =
        judge(arena, verification, file->path, &listed, &download->digests);
    const char *coding = http_header(download->arena, &download->response, "Content-Encoding");

    if (content.state == FILE_CHANGED && download->draft == DIVE_DRAFT_01 && coding &&
        !text_equal(coding, "identity"))
        content.detail = "it is compressed on the fly, which draft 01 does not survive";
    if (content.state != FILE_VERIFIED)
        return content;
    if (download->header_fault)
        return (struct file_verdict){file->path, FILE_UNSIGNED,
                                     arena_strdup(arena, download->header_fault)};

    struct file_verdict served =
        judge(arena, verification, file->path, &download->entries, &download->digests);

    if (served.state == FILE_CHANGED)
        return (struct file_verdict){
            file->path, FILE_REFUSED,
            "the content is right, but it is served with another file's signature"};
    return served;
}

static void note_done(struct job *job, uint64_t bytes)
{
    const struct verification *verification = job->verification;

    pthread_mutex_lock(&job->mutex);
    job->bytes_done += bytes;
    if (verification->progress.show)
        verification->progress.show(verification->progress.context, ++job->files_done,
                                    verification->files.count, job->bytes_done);
    pthread_mutex_unlock(&job->mutex);
}

static struct file_verdict fetch_path(struct job *job, struct http_client *http,
                                      struct arena *arena, const struct signed_file *file,
                                      const char *path)
{
    const struct verification *verification = job->verification;
    struct arena scratch = {0};
    struct dive_download download;
    struct file_verdict verdict;
    struct error err;
    struct url url;
    bool ok = url_parse(&scratch, arena_printf(&scratch, "%s%s", job->base, path), &url, &err);

    dive_download_init(&download, &scratch, url, verification->now);
    dive_download_as_check(&download, verification->signatures->draft);
    download.more_hashes = hashes_of(verification->signatures, file);
    download.needs_body = true;
    if (file->size > 0 && (uint64_t)file->size > download.request.max_size)
        download.request.max_size = (uint64_t)file->size;
    if (ok && dive_download_run(&download, http, &err))
        verdict = judge_served(arena, verification, file, &download);
    else
        verdict = (struct file_verdict){file->path,
                                        err.status == STATUS_UNKNOWN ? FILE_UNKNOWN : FILE_REFUSED,
                                        arena_strdup(arena, err.text)};
    if (path == file->path)
        note_done(job, download.response.size);
    if (download.response.status)
        atomic_store(&job->failures_in_a_row, 0);
    else
        atomic_fetch_add(&job->failures_in_a_row, 1);
    arena_release(&scratch);
    return verdict;
}

static struct file_verdict fetch_file(struct job *job, struct http_client *http,
                                      struct arena *arena, const struct signed_file *file)
{
    struct file_verdict verdict = fetch_path(job, http, arena, file, file->path);
    const char *base = path_base(file->path);
    struct bytes name;

    if (verdict.state != FILE_VERIFIED || !percent_decode(arena, base, &name) ||
        !strings_contain(&job->verification->indexes, (const char *)name.data))
        return verdict;

    const char *folder = arena_strndup(arena, file->path, (size_t)(base - file->path));
    struct file_verdict indexed = fetch_path(job, http, arena, file, folder);

    /* The server is free to give something else for the folder, or nothing. */
    if (indexed.state <= FILE_MISSING)
        return verdict;
    indexed.detail = arena_printf(arena, "as %s: %s", folder, indexed.detail);
    return indexed;
}

static void fetch_files(struct pool *pool, struct arena *arena, void *context)
{
    struct job *job = context;
    struct http_client *http = http_client_new(job->http);

    for (size_t i; atomic_load(&job->failures_in_a_row) < GIVE_UP_AFTER && pool_next(pool, &i);)
        job->verification->files.items[i] =
            fetch_file(job, http, arena, &job->verification->signatures->files.items[i]);
    http_client_free(http);
}

void verify_deployed(struct arena *arena, struct verification *verification,
                     struct http_config *http, const struct url *base)
{
    size_t length = strlen(base->text);

    while (base->text[length - 1] == '/')
        length--;

    struct job job = {.verification = verification,
                      .http = http,
                      .base = arena_strndup(arena, base->text, length),
                      .mutex = PTHREAD_MUTEX_INITIALIZER};

    start_as(arena, verification, FILE_UNKNOWN, "not tried, since the server does not answer");
    pool_run(arena, verification->jobs, verification->files.count, fetch_files, &job);
    pthread_mutex_destroy(&job.mutex);
}
