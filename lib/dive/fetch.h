/* The verifying client of section 6, and the one judge of what a client would accept. */
#pragma once

#include "base/json.h"
#include "dive/download.h"
#include "dive/judge.h"

#define DIVE_FIX_COMPRESSION "turn compression off for signed files, in the server and in any CDN"

enum dive_decision {
    DECISION_BLOCKED,
    DECISION_REPORT_ONLY, /* it failed, and the policy says to let it through */
    DECISION_UNPROTECTED, /* no policy covers it, and the caller allows that */
    DECISION_VERIFIED,
};

/* A host on the way, and what its policy asks of the resource. */
struct dive_hop {
    struct dive_coverage coverage;
    const char *scope; /* that applies; or NULL */
};

struct dive_fetch {
    struct dive_directory directory;
    struct http_client *http;
    void (*explain)(const char *step); /* or NULL */
    struct dive_download download;     /* its sink gets the body unverified */
    struct strings scopes;             /* custom ones that the resource is in */
    struct strings allowed_redirects;  /* domains for which a redirect may leave a policy */
    bool allows_unprotected, ignores_report_only;
    bool is_in_every_scope;

    struct dive_hop hop;         /* whose policy decided */
    VEC(struct dive_hop) bounds; /* the protected hops, to which all later ones are held */
    const char *left_for;        /* the host for which a redirect left a policy; or NULL */
    bool left_unprotected;       /* and nothing is verified there */
    bool has_no_resource;        /* the server answered in the end, but not with 200 */
    bool blames_coding;          /* it failed, as a body does that is compressed after signing */
    struct dive_judgement judgement;
    enum dive_decision decision;
    const char *objection; /* why it is not verified; or NULL */

    struct dive_hop left; /* the first whose policy a redirect left */
    const char *weakening;
};

/* As a client asks by default. Results live in the arena. */
void dive_fetch_init(struct dive_fetch *fetch, struct arena *arena, struct dive_directory directory,
                     struct http_client *http, struct url url, int64_t now);
/* As the strictest client does, which enforces every scope, also under report-only. */
void dive_fetch_as_check(struct dive_fetch *fetch);
/* True once there is a decision. What the sink got may be used only if that is not "blocked". */
bool dive_fetch(struct dive_fetch *fetch, struct error *err);
/* The judge's word on other signatures or another body, under the policy that decided. */
struct dive_judgement dive_fetch_judge(struct dive_fetch *fetch, const struct dive_entries *entries,
                                       const struct dive_digests *body);
/* Whether the resource would verify by that key's entry alone. */
bool dive_fetch_is_signed_by(struct dive_fetch *fetch, const char *id);
/* Upgrades the URL, or refuses it, where the policy says https-required. */
bool dive_require_https(struct arena *arena, const struct dive_coverage *coverage, struct url *url,
                        struct error *err);

/* Section 6.7's report, also for a resource that did not fail. */
json_t *dive_fetch_report(const struct dive_fetch *fetch);
/* Posts it, where the draft says so. Whether that works has no bearing on the decision. */
bool dive_fetch_send_report(const struct dive_fetch *fetch, struct error *err);
void dive_fetch_explain(const struct dive_fetch *fetch, const char *format, ...) PRINTF_LIKE(2, 3);
