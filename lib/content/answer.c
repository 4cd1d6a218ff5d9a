#include "content/answer.h"

#include "base/encoding.h"
#include "base/text.h"
#include "content/routes.h"
#include "site/http_cache.h"

#include <string.h>

#define RELOAD                                                                                     \
    "The server has other signatures than this build's. Deploy its file of signatures, reload "    \
    "it, and purge any CDN, before 'domtool rotate step --deployed'."

void answer_judge_init(struct answer_judge *judge, struct arena *arena,
                       const struct verification *verification)
{
    const struct signatures *signatures = verification->signatures;
    const struct project *project = verification->project;
    const struct site_domain *domain =
        project ? site_dive_domain_of(&project->site, verification->keyring->coverage.host) : NULL;

    *judge = (struct answer_judge){verification, domain ? domain->dive : NULL};
    for (size_t i = 0; i < signatures->files.count; i++) {
        struct signed_file *file = &signatures->files.items[i];
        struct arena scratch = {0};
        struct dive_entries entries = signatures_entries(&scratch, signatures, file);
        const char *signature = base64_encode(arena, entries.items[0].signature);

        /* Of files with the same content, it is the fallback that a server gives for others. */
        if (!map_get(&judge->by_signature, signature) ||
            text_equal(file->path, verification->layout.fallback))
            map_put(arena, &judge->by_signature, signature, file);
        arena_release(&scratch);
    }
}

/* Of an answer that verified. EdDSA gives the same content the same signature. */
static const struct signed_file *served_file(const struct answer_judge *judge,
                                             const struct dive_download *download)
{
    const struct signed_file *file = NULL;

    for (size_t i = 0; !file && i < download->entries.count; i++) {
        file = map_get(&judge->by_signature,
                       base64_encode(download->arena, download->entries.items[i].signature));
        if (file &&
            verdict_of_content(download->arena, judge->verification, file, &download->digests)
                    .state != FILE_VERIFIED)
            file = NULL;
    }
    return file;
}

/* Under draft 01 a compressed sibling may stand for the file, with a signature of its own. */
static struct file_verdict judge_content(const struct answer_judge *judge,
                                         const struct dive_fetch *fetch,
                                         const struct signed_file *file)
{
    const struct dive_download *download = &fetch->download;
    struct file_verdict verdict =
        verdict_of_content(download->arena, judge->verification, file, &download->digests);

    return verdict.state == FILE_CHANGED && download->coding
               ? verdict_of_content(download->arena, judge->verification, file, &download->decoded)
               : verdict;
}

static bool carries_key(const struct answer_judge *judge, struct dive_fetch *fetch,
                        const struct dive_entry *entry)
{
    struct dive_key_source keys = keyring_source(judge->verification->keyring);

    if (!keys.find(keys.context, entry, false).reason)
        return dive_fetch_is_signed_by(fetch, entry->id);
    /* DNS does not have the key yet, so its entry can only be looked for. */
    for (size_t i = 0; i < fetch->download.entries.count; i++)
        if (text_equal(fetch->download.entries.items[i].id, entry->id))
            return true;
    return false;
}

/* Clients accept the answer today. Will they after the next step of a rollover? */
static struct file_verdict judge_future(const struct answer_judge *judge, struct dive_fetch *fetch,
                                        const struct signed_file *file)
{
    const struct verification *verification = judge->verification;
    const struct dive_download *download = &fetch->download;
    struct arena *arena = download->arena;
    const struct dive_entry *first =
        signatures_entries(arena, verification->signatures, file).items;

    if (!carries_key(judge, fetch, first))
        return (struct file_verdict){file->path, FILE_STALE,
                                     arena_printf(arena,
                                                  "it is served with the signature of %s, and "
                                                  "without that of %s, the build's first key",
                                                  fetch->judgement.last->id, first->id),
                                     RELOAD};

    struct file_verdict verdict =
        verdict_of_signers(arena, verification, file->path, &download->entries, &download->digests);
    const char *excess =
        judge->dive ? http_cache_excess(arena, judge->dive,
                                        http_freshness(arena, &download->response, download->now))
                    : NULL;

    return verdict.state == FILE_VERIFIED && excess
               ? (struct file_verdict){file->path, FILE_OVERCACHED, excess}
               : verdict;
}

static struct file_verdict judge_accepted(const struct answer_judge *judge,
                                          struct answered *answered, const struct signed_file *file,
                                          enum claim claim)
{
    struct dive_fetch *fetch = &answered->fetch;
    struct file_verdict content = judge_content(judge, fetch, file);

    if (content.state == FILE_VERIFIED)
        return judge_future(judge, fetch, file);
    if (content.state != FILE_CHANGED)
        return content;

    const struct signed_file *other = served_file(judge, &fetch->download);

    if (claim != CLAIM_CERTAIN && other)
        return judge_future(judge, fetch, other);
    /* It may be a part of the site that is signed apart. */
    if (claim == CLAIM_GUESSED || (claim == CLAIM_LIKELY && answered->was_redirected))
        return (struct file_verdict){file->path, FILE_VERIFIED};
    if (!other)
        return (struct file_verdict){file->path, FILE_CHANGED,
                                     "the server gives a signed file that is not of this build"};
    return (struct file_verdict){
        file->path,
        file->kept_since || routes_is_host_file(file->path) ||
                text_equal(other->path, judge->verification->layout.fallback)
            ? FILE_MISSING
            : FILE_CHANGED,
        arena_printf(fetch->download.arena, "the server gives %.300s in its place", other->path)};
}

static struct file_verdict judge_refused(const struct answer_judge *judge, struct dive_fetch *fetch,
                                         const struct signed_file *file, enum claim claim)
{
    const struct dive_download *download = &fetch->download;
    const struct dive_judgement *judgement = &fetch->judgement;

    struct file_verdict content = judge_content(judge, fetch, file);

    if (content.state != FILE_VERIFIED)
        return download->header_fault && claim == CLAIM_GUESSED
                   ? (struct file_verdict){file->path, FILE_VERIFIED}
                   : content;
    if (fetch->blames_coding)
        return (struct file_verdict){file->path, FILE_REFUSED, judgement->detail,
                                     "Draft 01 does not survive compression: " DIVE_FIX_COMPRESSION
                                     "."};
    if (download->header_fault)
        return (struct file_verdict){file->path, FILE_UNSIGNED, download->header_fault};
    if (judgement->is_unknown)
        return (struct file_verdict){file->path, FILE_UNKNOWN, judgement->detail};
    return (struct file_verdict){
        file->path, FILE_REFUSED,
        dive_judgement_has_mismatch(judgement)
            ? "the content is right, but it is served with another file's signature"
            : judgement->detail,
        RELOAD};
}

static struct file_verdict judge_unanswered(const struct answered *answered,
                                            const struct signed_file *file, enum claim claim)
{
    const struct dive_fetch *fetch = &answered->fetch;
    struct arena *arena = fetch->download.arena;
    int status = fetch->download.response.status;
    bool is_unknown = !answered->is_judged && answered->err.status == STATUS_UNKNOWN;

    if (claim == CLAIM_GUESSED && status && status != 200)
        return (struct file_verdict){file->path, FILE_VERIFIED};
    if (claim == CLAIM_LIKELY && fetch->has_no_resource && !is_unknown)
        return (struct file_verdict){
            file->path, FILE_VERIFIED,
            .advice = strchr(file->path + 1, '/')
                          ? NULL
                          : "The server gives no page for /, though the build has one."};
    if (fetch->has_no_resource)
        return (struct file_verdict){file->path, is_unknown ? FILE_UNKNOWN : FILE_MISSING,
                                     arena_printf(arena, "status %d", status)};
    return (struct file_verdict){file->path, is_unknown ? FILE_UNKNOWN : FILE_REFUSED,
                                 answered->is_judged ? fetch->objection
                                                     : arena_strdup(arena, answered->err.text)};
}

struct file_verdict answer_verdict(const struct answer_judge *judge, struct answered *answered,
                                   const struct signed_file *file, enum claim claim)
{
    if (!answered->is_judged || answered->fetch.weakening)
        return judge_unanswered(answered, file, claim);
    return answered->fetch.decision == DECISION_VERIFIED
               ? judge_accepted(judge, answered, file, claim)
               : judge_refused(judge, &answered->fetch, file, claim);
}
