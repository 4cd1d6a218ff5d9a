#include "content/verify.h"

#include "base/path.h"
#include "base/text.h"
#include "content/routes.h"
#include "dive/fetch.h"

#include <string.h>

bool verify_choose_layout(struct arena *arena, struct verification *verification,
                          const struct layout_request *request, struct error *err)
{
    const struct project *project = verification->project;
    const struct site_domain *domain =
        project ? site_dive_domain_of(&project->site, verification->keyring->coverage.host) : NULL;
    struct signatures build = *verification->signatures;
    struct layout *layout = &build.layout;

    if (!layout->indexes.count && !layout->clean_urls && !layout->fallback) {
        *layout = layout_of_site(arena, domain ? domain->dive : NULL);
        /* The build may be only a part of the site. */
        layout->fallback = routes_fallback(&build) ? layout->fallback : NULL;
    }
    if (!layout_apply(arena, request, layout, err) || !routes_check(&build, err))
        return false;
    verification->layout = *layout;
    return true;
}

bool verify_check_policy(struct arena *arena, const struct verification *verification,
                         const struct url *base, struct error *err)
{
    const struct dive_coverage *coverage = &verification->keyring->coverage;
    enum dive_draft draft = verification->signatures->draft;
    struct url url = base ? *base : (struct url){.is_https = true};

    return dive_require_https(arena, coverage, &url, err) &&
           (coverage->policy.draft == draft ||
            refuse(err,
                   "the build is signed for draft %s, but the policy names draft %s; sign it again",
                   dive_draft_names[draft], dive_draft_names[coverage->policy.draft]));
}

struct job {
    struct verification *verification;
    const struct content *content;
};

static const struct signed_file *listed_as(const struct job *job, size_t index)
{
    return signatures_find(job->verification->signatures, job->content->items[index].path);
}

static unsigned hashes_for(void *context, size_t index)
{
    const struct job *job = context;
    const struct signed_file *file = listed_as(job, index);

    return file ? verdict_hashes(job->verification->signatures, file) : 0;
}

static bool check_file(void *context, const struct scanned *scanned, struct arena *arena,
                       struct error *err)
{
    const struct job *job = context;
    struct verification *verification = job->verification;
    const struct signed_file *file = listed_as(job, scanned->index);
    struct file_verdict verdict = verdict_of_content(arena, verification, file, &scanned->digests);

    (void)err;
    if (verdict.state == FILE_VERIFIED) {
        struct arena scratch = {0};
        struct dive_entries entries = signatures_entries(&scratch, verification->signatures, file);

        verdict = verdict_of_signers(arena, verification, file->path, &entries, &scanned->digests);
        arena_release(&scratch);
    }
    verification->files.items[file - verification->signatures->files.items] = verdict;
    return true;
}

static int compare_verdicts(const void *a, const void *b)
{
    return strcmp(((const struct file_verdict *)a)->path, ((const struct file_verdict *)b)->path);
}

bool verify_tree(struct arena *arena, struct verification *verification,
                 const struct content *content, const char *own_file, struct error *err)
{
    const struct signatures *signatures = verification->signatures;
    const char *own = path_resolve(arena, own_file);
    struct job job = {verification, content};

    verdicts_start(arena, verification, FILE_MISSING, NULL);
    for (size_t i = 0; i < signatures->files.count; i++)
        if (signatures->files.items[i].kept_since)
            verification->files.items[i] = (struct file_verdict){
                signatures->files.items[i].path, FILE_SKIPPED, "it is kept from an earlier build"};
    if (!scan_run(arena,
                  &(struct scan){content, verification->jobs, verification->progress, hashes_for,
                                 check_file, &job},
                  err))
        return false;
    for (size_t i = 0; i < content->count; i++)
        if (!listed_as(&job, i) && !path_leads_to(arena, content->items[i].source, own))
            vec_add(arena, &verification->files,
                    (struct file_verdict){content->items[i].path, FILE_UNSIGNED});
    vec_sort(&verification->files, compare_verdicts);
    verdicts_finish(arena, verification);
    return true;
}
