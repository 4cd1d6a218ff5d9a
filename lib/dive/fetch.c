#include "dive/fetch.h"

#include "base/text.h"
#include "dive/redirect.h"
#include "dns/name.h"

void dive_fetch_init(struct dive_fetch *fetch, struct arena *arena, struct dive_directory directory,
                     struct http_client *http, struct url url, int64_t now)
{
    *fetch = (struct dive_fetch){.directory = directory, .http = http};
    dive_download_init(&fetch->download, arena, url, now);
}

void dive_fetch_as_check(struct dive_fetch *fetch)
{
    fetch->ignores_report_only = fetch->is_in_every_scope = true;
}

void dive_fetch_explain(const struct dive_fetch *fetch, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    if (fetch->explain)
        fetch->explain(arena_vprintf(fetch->download.arena, format, args));
    va_end(args);
}

static const char *applicable_scope(const struct dive_fetch *fetch)
{
    const struct strings *declared = &fetch->hop.coverage.policy.scopes;

    if (strings_contain(declared, DIVE_STRICT))
        return DIVE_STRICT;
    for (size_t i = 0; i < fetch->scopes.count; i++)
        if (strings_contain(declared, fetch->scopes.items[i]))
            return fetch->scopes.items[i];
    return fetch->is_in_every_scope && declared->count ? declared->items[0] : NULL;
}

/* Only the default port has a known counterpart, so any other is blocked. */
bool dive_require_https(struct arena *arena, const struct dive_coverage *coverage, struct url *url,
                        struct error *err)
{
    if (url->is_https || !strings_contain(&coverage->policy.directives, DIVE_HTTPS_REQUIRED))
        return true;
    if (url->port != HTTP_PORT)
        return refuse(err, "refused %.500s: the policy of %s says https-required",
                      url_public_text(arena, url), name_bare(arena, coverage->domain));
    return url_upgrade(arena, url, err);
}

static bool before_hop(void *context, struct http_request *request, struct error *err)
{
    struct dive_download *download = context;
    struct dive_fetch *fetch = download->context;
    struct dive_hop *hop = &fetch->hop;
    bool is_known = hop->coverage.host && text_equal(hop->coverage.host, request->url.name),
         was_https = request->url.is_https;

    if ((!is_known && !fetch->directory.find_policy(fetch->directory.context, request->url.name,
                                                    &hop->coverage, err)) ||
        !dive_require_https(download->arena, &hop->coverage, &request->url, err))
        return false;
    if (request->url.is_https != was_https)
        dive_fetch_explain(fetch, "https-required: upgrading to HTTPS");
    hop->scope = applicable_scope(fetch);
    if (!redirect_check_hop(fetch))
        return false;
    download->draft = hop->coverage.policy.draft;
    download->needs_body =
        hop->scope ? !redirect_binds_enforcement(fetch) : fetch->allows_unprotected;
    /* Draft 00 signs the decoded body, and draft 01 the body as it is sent. */
    request->decodes = !hop->scope || download->draft == DIVE_DRAFT_00;
    dive_fetch_explain(fetch, "GET %s", url_public_text(download->arena, &request->url));
    return true;
}

static struct dive_resolution find_key(void *context, const struct dive_entry *entry, bool fresh)
{
    const struct dive_fetch *fetch = context;

    return fetch->directory.find_key(fetch->directory.context, &fetch->hop.coverage, entry, fresh);
}

struct dive_judgement dive_fetch_judge(struct dive_fetch *fetch, const struct dive_entries *entries,
                                       const struct dive_digests *body)
{
    return dive_judge(fetch->download.arena, &(struct dive_key_source){find_key, fetch}, entries,
                      body);
}

bool dive_fetch_is_signed_by(struct dive_fetch *fetch, const char *id)
{
    const struct dive_download *download = &fetch->download;

    if (fetch->decision == DECISION_VERIFIED && text_equal(fetch->judgement.last->id, id))
        return true;
    for (size_t i = 0; fetch->decision == DECISION_VERIFIED && i < download->entries.count; i++)
        if (text_equal(download->entries.items[i].id, id) &&
            !dive_fetch_judge(fetch, &(struct dive_entries){&download->entries.items[i], 1},
                              &download->digests)
                 .reason)
            return true;
    return false;
}

static void decide_unprotected(struct dive_fetch *fetch)
{
    const struct dive_coverage *coverage = &fetch->hop.coverage;
    struct arena *arena = fetch->download.arena;

    fetch->decision = fetch->allows_unprotected ? DECISION_UNPROTECTED : DECISION_BLOCKED;
    if (!coverage->domain)
        fetch->objection = arena_printf(arena, "no DIVE policy protects it: %s", coverage->why_not);
    else
        fetch->objection = arena_printf(
            arena, "it is in none of the scopes of %s (%s)", name_bare(arena, coverage->domain),
            coverage->policy.scopes.count ? strings_join(arena, &coverage->policy.scopes, ", ")
                                          : "it has none");
}

static void explain_failure(struct dive_fetch *fetch)
{
    const struct dive_download *download = &fetch->download;
    struct dive_judgement *judgement = &fetch->judgement;

    fetch->blames_coding = download->coding && dive_judgement_has_mismatch(judgement);
    if (download->header_fault)
        judgement->detail = download->header_fault;
    else if (fetch->blames_coding)
        judgement->detail =
            arena_printf(download->arena,
                         "the body was compressed with %.40s, and draft 01 signs the bytes as sent",
                         download->coding);
    fetch->objection = arena_printf(download->arena, "%s (%s)",
                                    dive_reason_names[judgement->reason], judgement->detail);
}

static void decide_protected(struct dive_fetch *fetch)
{
    const struct dive_download *download = &fetch->download;
    struct dive_judgement *judgement = &fetch->judgement;

    dive_fetch_explain(fetch, "scope: %s, under draft %s", fetch->hop.scope,
                       dive_draft_names[download->draft]);
    *judgement = dive_fetch_judge(fetch, &download->entries, &download->digests);
    for (size_t i = 0; i < judgement->attempts.count; i++) {
        const struct dive_resolution *attempt = &judgement->attempts.items[i];

        dive_fetch_explain(fetch, "key %s: %s", attempt->id,
                           attempt->reason ? attempt->detail : "the signature is valid");
    }
    if (judgement->reason) {
        fetch->decision =
            redirect_binds_enforcement(fetch) ? DECISION_BLOCKED : DECISION_REPORT_ONLY;
        explain_failure(fetch);
    } else {
        fetch->decision = DECISION_VERIFIED;
        redirect_check_key(fetch, judgement->attempts.items[judgement->attempts.count - 1].level);
    }
}

/* The failure is that of the policy which was left, and is reported to it. */
static void decide_weakened(struct dive_fetch *fetch)
{
    bool blocks = redirect_is_enforced(fetch, &fetch->left);

    if (!blocks && fetch->decision == DECISION_BLOCKED) {
        fetch->left_for = NULL;
        return;
    }
    fetch->hop = fetch->left;
    fetch->decision = blocks ? DECISION_BLOCKED : DECISION_REPORT_ONLY;
    fetch->judgement = (struct dive_judgement){REASON_NO_VALID_KEY, fetch->weakening};
    fetch->objection = fetch->weakening;
}

static bool download_and_decide(struct dive_fetch *fetch, struct error *err)
{
    const struct http_response *response = &fetch->download.response;

    if (!dive_download_run(&fetch->download, fetch->http, err))
        return fetch->weakening && redirect_is_enforced(fetch, &fetch->left);
    dive_fetch_explain(fetch, "status %d, %llu bytes read", response->status,
                       (unsigned long long)response->size);
    if ((fetch->has_no_resource = response->status != 200))
        return fail_as(err,
                       http_status_is_transient(response->status) ? STATUS_UNKNOWN : STATUS_WANTING,
                       "%.500s: the server answered with status %d",
                       url_public_text(fetch->download.arena, &response->url), response->status);
    (fetch->hop.scope ? decide_protected : decide_unprotected)(fetch);
    return true;
}

bool dive_fetch(struct dive_fetch *fetch, struct error *err)
{
    fetch->download.context = fetch;
    fetch->download.request.before_hop = before_hop;

    bool ok = download_and_decide(fetch, err);
    struct error ignored;

    if (ok && fetch->weakening)
        decide_weakened(fetch);
    ok = ok && (fetch->decision == DECISION_BLOCKED || dive_download_decode(&fetch->download, err));
    /* An operator's check wants to know what it was that is refused. */
    if (ok && fetch->decision == DECISION_BLOCKED && fetch->download.more_hashes &&
        !dive_download_decode(&fetch->download, &ignored))
        fetch->download.decoded = (struct dive_digests){0};
    dive_download_release(&fetch->download);
    return ok;
}
