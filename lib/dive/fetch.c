#include "dive/fetch.h"

#include "base/text.h"
#include "dns/name.h"

#include <string.h>

static bool has_directive(const struct dive_fetch *fetch, const char *directive)
{
    return strings_contain(&fetch->coverage.policy.directives, directive);
}

static bool is_report_only(const struct dive_fetch *fetch)
{
    return has_directive(fetch, DIVE_REPORT_ONLY) && !fetch->ignores_report_only;
}

static const char *applicable_scope(const struct dive_fetch *fetch)
{
    const struct strings *declared = &fetch->coverage.policy.scopes;

    if (strings_contain(declared, DIVE_STRICT))
        return DIVE_STRICT;
    for (size_t i = 0; i < fetch->scopes.count; i++)
        if (strings_contain(declared, fetch->scopes.items[i]))
            return fetch->scopes.items[i];
    return NULL;
}

/* Only the default port has a known counterpart, so any other is blocked. */
static bool require_https(const struct dive_fetch *fetch, struct url *url, struct error *err)
{
    struct arena *arena = fetch->client->arena;

    if (url->port != HTTP_PORT)
        return fail_as(err, STATUS_WANTING, "refused %.500s: the policy of %s says https-required",
                       url_public_text(arena, url), name_bare(arena, fetch->coverage.domain));
    dive_explain(fetch->client, "https-required: upgrading to HTTPS");
    return url_upgrade(arena, url, err);
}

/* Each hop has its own host's policy, and the last one's decides. */
static bool before_hop(void *context, struct http_request *request, struct error *err)
{
    struct dive_download *download = context;
    struct dive_fetch *fetch = download->context;
    bool is_known = fetch->coverage.host && text_equal(fetch->coverage.host, request->url.name);

    if (!is_known && !dive_find_policy(fetch->client, request->url.name, &fetch->coverage, err))
        return false;
    if (!request->url.is_https && has_directive(fetch, DIVE_HTTPS_REQUIRED) &&
        !require_https(fetch, &request->url, err))
        return false;
    fetch->scope = applicable_scope(fetch);
    download->draft = fetch->coverage.policy.draft;
    download->needs_body = fetch->scope ? is_report_only(fetch) : fetch->allows_unprotected;
    /* Draft 00 signs the decoded body, and draft 01 the body as it is sent. */
    request->encoding =
        fetch->scope && download->draft == DIVE_DRAFT_01 ? ENCODING_NONE : ENCODING_DECODED;
    dive_explain(fetch->client, "GET %s", url_public_text(download->arena, &request->url));
    return true;
}

static struct dive_resolution find_key(void *context, const struct dive_entry *entry, bool fresh)
{
    const struct dive_fetch *fetch = context;

    return dive_find_key(fetch->client, &fetch->coverage, entry, fresh);
}

static void decide_unprotected(struct dive_fetch *fetch)
{
    const struct dive_coverage *coverage = &fetch->coverage;
    struct arena *arena = fetch->client->arena;

    fetch->decision = fetch->allows_unprotected ? DECISION_UNPROTECTED : DECISION_BLOCKED;
    if (!coverage->domain)
        fetch->objection = arena_printf(arena, "no DIVE policy protects it: %s", coverage->why_not);
    else
        fetch->objection = arena_printf(
            arena, "it is in none of the scopes of %s (%s)", name_bare(arena, coverage->domain),
            coverage->policy.scopes.count ? strings_join(arena, &coverage->policy.scopes, ", ")
                                          : "it has none");
}

static void decide(struct dive_fetch *fetch)
{
    const struct dive_download *download = &fetch->download;
    struct dive_judgement *judgement = &fetch->judgement;
    struct arena *arena = fetch->client->arena;

    dive_explain(fetch->client, "scope: %s, under draft %s", fetch->scope,
                 dive_draft_names[download->draft]);
    *judgement = dive_judge(arena, &(struct dive_key_source){find_key, fetch}, &download->entries,
                            &download->digests);
    if (download->header_fault)
        judgement->detail = download->header_fault;
    for (size_t i = 0; i < judgement->attempts.count; i++) {
        const struct dive_resolution *attempt = &judgement->attempts.items[i];

        dive_explain(fetch->client, "key %s: %s", attempt->id,
                     attempt->reason ? attempt->detail : "the signature is valid");
    }
    fetch->decision = !judgement->reason      ? DECISION_VERIFIED
                      : is_report_only(fetch) ? DECISION_REPORT_ONLY
                                              : DECISION_BLOCKED;
    if (judgement->reason)
        fetch->objection =
            arena_printf(arena, "%s (%s)", dive_reason_names[judgement->reason], judgement->detail);
}

bool dive_fetch(struct dive_fetch *fetch, struct error *err)
{
    const struct http_response *response = &fetch->download.response;

    fetch->download.context = fetch;
    fetch->download.request.before_hop = before_hop;
    if (!dive_download_run(&fetch->download, fetch->http, err))
        return false;
    dive_explain(fetch->client, "status %d, %llu bytes read", response->status,
                 (unsigned long long)response->size);
    if (response->status != 200)
        return fail_as(err,
                       http_status_is_transient(response->status) ? STATUS_UNKNOWN : STATUS_WANTING,
                       "%.500s: the server answered with status %d",
                       url_public_text(fetch->client->arena, &response->url), response->status);
    (fetch->scope ? decide : decide_unprotected)(fetch);
    return true;
}
