/* Which paths a check of a deployment asks for, and in what order. */
#include "content/verify.h"

#include "base/pool.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "content/answer.h"
#include "content/routes.h"
#include "http/coding.h"
#include "site/http_cache.h"

#include <string.h>

/* After this many failures in a row the server is taken to be down, and spared the rest. */
#define GIVE_UP_AFTER 20
/* Stands for every route of an application. */
#define NO_FILE "/domtool-verify/any-route"

struct job {
    struct verification *verification;
    struct answer_judge judge;
    struct http_config *http;
    const char *base;
    bool guesses; /* any answer is in scope, so paths that nobody declared count too */
    atomic_int failures_in_a_row;
    pthread_mutex_t mutex; /* guards all below */
    size_t files_done;
    uint64_t bytes_done;
    int64_t longest_kept;
};

struct worker {
    struct job *job;
    struct http_client *http;
    struct arena *arena;
};

static void note_answer(struct job *job, const struct dive_fetch *fetch, bool is_own_path)
{
    const struct verification *verification = job->verification;
    const struct dive_download *download = &fetch->download;
    int64_t kept = fetch->decision == DECISION_VERIFIED
                       ? http_freshness(download->arena, &download->response, download->now).seconds
                       : 0;

    if (download->response.status)
        atomic_store(&job->failures_in_a_row, 0);
    else
        atomic_fetch_add(&job->failures_in_a_row, 1);
    pthread_mutex_lock(&job->mutex);
    job->longest_kept = time_later(job->longest_kept, kept);
    job->bytes_done += download->response.size;
    job->files_done += is_own_path;
    if (verification->progress.show)
        verification->progress.show(verification->progress.context, job->files_done,
                                    verification->files.count, job->bytes_done);
    pthread_mutex_unlock(&job->mutex);
}

static void ask(const struct worker *worker, struct arena *scratch, const struct signed_file *file,
                const char *path, const char *coding, struct answered *answered)
{
    const struct verification *verification = worker->job->verification;
    struct dive_download *download = &answered->fetch.download;
    struct url url;
    bool is_url = url_parse(scratch, arena_printf(scratch, "%s%s", worker->job->base, path), &url,
                            &answered->err);

    dive_fetch_init(&answered->fetch, scratch, keyring_directory(verification->keyring),
                    worker->http, url, verification->now);
    dive_fetch_as_check(&answered->fetch);
    download->request.only_coding = coding;
    download->more_hashes = verdict_hashes(verification->signatures, file);
    if (file->size > 0 && (uint64_t)file->size > download->request.max_size)
        download->request.max_size = (uint64_t)file->size;
    answered->is_judged = is_url && dive_fetch(&answered->fetch, &answered->err);
    answered->was_redirected = answered->fetch.bounds.count > 1;
    note_answer(worker->job, &answered->fetch, path == file->path && !coding);
}

/* As the file's verdict, and out of the answer's arena. */
static struct file_verdict judge(const struct worker *worker, struct answered *answered,
                                 const struct signed_file *file, const char *asked,
                                 enum claim claim)
{
    struct file_verdict verdict = answer_verdict(&worker->job->judge, answered, file, claim);
    const struct dive_download *download = &answered->fetch.download;
    const char *detail = verdict.detail ? verdict.detail : "the server gives another body";

    verdict.path = file->path;
    if (verdict.state == FILE_VERIFIED || (!verdict.detail && asked == file->path))
        return verdict;
    if (verdict.state == FILE_UNSIGNED && answered->was_redirected)
        detail = arena_printf(download->arena, "it redirects to %.300s, where %s",
                              url_public_text(download->arena, &download->response.url), detail);
    verdict.detail = asked == file->path ? arena_strdup(worker->arena, detail)
                                         : arena_printf(worker->arena, "as %s: %s", asked, detail);
    return verdict;
}

/* A server may have another file for a client that offers less. NULL where none is left to try. */
static const char *lesser_coding(const struct dive_download *download)
{
    const char *sent = http_header(download->arena, &download->response, "Content-Encoding"),
               *offered = download->request.only_coding;

    if (!coding_is_applied(download->arena, sent) || text_equal(offered, "identity"))
        return NULL;
    return offered || text_equal(sent, "gzip") ? "identity" : "gzip";
}

static struct file_verdict check_path(const struct worker *worker, const struct signed_file *file,
                                      const char *path, enum claim claim)
{
    struct file_verdict verdict;
    const char *coding = NULL;

    do {
        struct arena scratch = {0};
        struct answered answered;

        ask(worker, &scratch, file, path, coding, &answered);
        verdict = judge(worker, &answered, file, path, claim);
        if (coding && verdict.state != FILE_VERIFIED)
            verdict.detail =
                arena_printf(worker->arena, "for clients that accept only %s%s%s", coding,
                             verdict.detail ? ": " : "", verdict.detail ? verdict.detail : "");
        coding = lesser_coding(&answered.fetch.download);
        arena_release(&scratch);
    } while (coding && verdict.state == FILE_VERIFIED);
    return verdict;
}

static struct file_verdict check_route(const struct worker *worker, const struct route *route)
{
    const struct signed_file *file = route->file;
    bool is_declared = worker->job->verification->layout.clean_urls;
    enum claim claim = route->kind == ROUTE_FOLDER && !file->kept_since ? CLAIM_LIKELY
                       : route->kind == ROUTE_CLEAN && is_declared && !file->kept_since
                           ? CLAIM_CERTAIN
                           : CLAIM_GUESSED;

    if (route->kind == ROUTE_FILE || (claim == CLAIM_GUESSED && !worker->job->guesses))
        return (struct file_verdict){file->path, FILE_VERIFIED};

    struct file_verdict verdict = check_path(worker, file, route->path, claim);

    if (verdict.state == FILE_UNSIGNED && route->kind == ROUTE_CLEAN && !is_declared)
        verdict.advice =
            "The server has clean URLs. Sign with --clean-urls, or set clean-urls: true.";
    return verdict;
}

static struct file_verdict check_file(const struct worker *worker, const struct signed_file *file)
{
    const struct verification *verification = worker->job->verification;
    struct file_verdict verdict = check_path(worker, file, file->path, CLAIM_CERTAIN);
    struct layout layout = verification->layout;
    struct arena scratch = {0};
    struct routes routes = {0};

    if (verdict.state == FILE_MISSING && (file->kept_since || routes_is_host_file(file->path)))
        return (struct file_verdict){file->path, FILE_SKIPPED,
                                     file->kept_since
                                         ? "it is kept from an earlier build, and no longer served"
                                         : "the host reads it, and does not serve it"};
    layout.clean_urls = true;
    routes_add(&scratch, &routes, verification->signatures, &layout, file);
    for (size_t i = 0; i < routes.count && verdict.state == FILE_VERIFIED; i++) {
        struct file_verdict other = check_route(worker, &routes.items[i]);

        verdict = other.state != FILE_VERIFIED || other.advice ? other : verdict;
    }
    arena_release(&scratch);
    return verdict;
}

static void check_files(struct pool *pool, struct arena *arena, void *context)
{
    struct job *job = context;
    struct worker worker = {job, http_client_new(job->http), arena};

    for (size_t i; atomic_load(&job->failures_in_a_row) < GIVE_UP_AFTER && pool_next(pool, &i);)
        job->verification->files.items[i] =
            check_file(&worker, &job->verification->signatures->files.items[i]);
    http_client_free(worker.http);
}

/* The deepest folder that holds all files, without its final slash. */
static const char *common_folder(struct arena *arena, const struct signatures *signatures)
{
    const char *first = signatures->files.items[0].path,
               *last = signatures->files.items[signatures->files.count - 1].path;
    size_t length = 0;

    for (size_t i = 0; first[i] && first[i] == last[i]; i++)
        length = first[i] == '/' ? i : length;
    return arena_strndup(arena, first, length);
}

/* The page at the top of the build that came as an answer, or NULL. */
static const struct signed_file *page_that_came(const struct verification *verification,
                                                const struct dive_download *download,
                                                const char *folder)
{
    for (size_t i = 0; i < verification->signatures->files.count; i++) {
        const struct signed_file *file = &verification->signatures->files.items[i];

        if (!strchr(file->path + strlen(folder) + 1, '/') && strstr(file->path, ".htm") &&
            verdict_of_content(download->arena, verification, file, &download->decoded).state ==
                FILE_VERIFIED)
            return file;
    }
    return NULL;
}

static void overrule(struct verification *verification, const struct signed_file *file,
                     struct file_verdict verdict)
{
    struct file_verdict *slot =
        &verification->files.items[file - verification->signatures->files.items];

    if (slot->state == FILE_VERIFIED)
        *slot = verdict;
}

static void guess_fallback(const struct worker *worker)
{
    struct verification *verification = worker->job->verification;
    struct arena *arena = worker->arena;
    const char *folder = common_folder(arena, verification->signatures),
               *path = arena_printf(arena, "%s" NO_FILE, folder);
    struct answered answered;

    ask(worker, arena, &verification->signatures->files.items[0], path, NULL, &answered);
    if (!answered.is_judged || answered.fetch.weakening)
        return;

    const struct signed_file *page = page_that_came(verification, &answered.fetch.download, folder);

    if (page) {
        struct file_verdict verdict = judge(worker, &answered, page, path, CLAIM_CERTAIN);

        if (verdict.state == FILE_UNSIGNED)
            verdict.advice = arena_printf(
                arena, "The server gives %s for any path. Sign with --fallback %s%s%s.", page->path,
                page->path, *folder ? " and --prefix " : "", folder);
        overrule(verification, page, verdict);
    } else if (answered.fetch.decision != DECISION_VERIFIED) {
        strings_add_printf(arena, &verification->notes,
                           "The server also answers paths that are not of this build, such as %s, "
                           "and clients refuse what it gives there.",
                           path);
    }
}

static void check_fallback(struct job *job, struct arena *arena)
{
    const struct layout *layout = &job->verification->layout;
    const struct signed_file *file =
        layout->fallback ? signatures_find(job->verification->signatures, layout->fallback) : NULL;
    struct worker worker = {job, http_client_new(job->http), arena};

    if (file)
        overrule(job->verification, file,
                 check_path(&worker, file,
                            arena_printf(arena, "%s" NO_FILE, layout->prefix ? layout->prefix : ""),
                            CLAIM_CERTAIN));
    else if (job->guesses)
        guess_fallback(&worker);
    http_client_free(worker.http);
}

static void note_lifetimes(struct arena *arena, const struct job *job)
{
    struct strings *notes = &job->verification->notes;
    const struct site_dive *dive = job->judge.dive;

    if (dive && job->longest_kept > dive->http_cache)
        strings_add_printf(arena, notes,
                           "A rollover would remove the key of copies that caches still hold. In "
                           "%s:%u, %s.",
                           dive->place.file, dive->place.line,
                           http_cache_fix(arena, job->longest_kept));
    else if (!dive && job->longest_kept)
        strings_add_printf(arena, notes,
                           "Caches may keep files for up to %s. No site file here covers the host, "
                           "so that was not held against its http-cache.",
                           duration_format(arena, job->longest_kept));
}

static void note_doubled_prefix(struct arena *arena, const struct job *job)
{
    const struct verification *verification = job->verification;
    const char *own_path = strchr(strstr(job->base, "//") + 2, '/'),
               *first = verification->files.items[0].path;

    if (own_path && verification->files.items[0].state != FILE_VERIFIED &&
        content_is_under(first, own_path))
        strings_add_printf(
            arena, &job->verification->notes,
            "The build's paths have %s already, so %s%s was asked for. Give --url without it.",
            own_path, own_path, first);
}

void verify_deployed(struct arena *arena, struct verification *verification,
                     struct http_config *http, const struct url *base)
{
    size_t length = strlen(base->text);

    while (base->text[length - 1] == '/')
        length--;

    struct job job = {
        .verification = verification,
        .http = http,
        .base = arena_strndup(arena, base->text, length),
        .guesses = strings_contain(&verification->keyring->coverage.policy.scopes, DIVE_STRICT),
        .mutex = PTHREAD_MUTEX_INITIALIZER};

    answer_judge_init(&job.judge, arena, verification);
    verdicts_start(arena, verification, FILE_UNKNOWN,
                   "not tried, since the server does not answer");
    pool_run(arena, verification->jobs, verification->files.count, check_files, &job);
    if (job.failures_in_a_row < GIVE_UP_AFTER)
        check_fallback(&job, arena);
    verdicts_finish(arena, verification);
    note_lifetimes(arena, &job);
    note_doubled_prefix(arena, &job);
    pthread_mutex_destroy(&job.mutex);
}
