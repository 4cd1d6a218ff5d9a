/* The verifying client of section 6. */
#pragma once

#include "base/json.h"
#include "dive/download.h"
#include "dive/judge.h"

enum dive_decision {
    DECISION_BLOCKED,
    DECISION_REPORT_ONLY, /* it failed, and the policy says to let it through */
    DECISION_UNPROTECTED, /* no policy covers it, and the caller allows that */
    DECISION_VERIFIED,
};

struct dive_fetch {
    const struct dive_client *client;
    struct http_client *http;
    struct dive_download download; /* the caller sets it up; its sink gets the body unverified */
    struct strings scopes;         /* custom ones that the resource is in */
    bool allows_unprotected, ignores_report_only;

    struct dive_coverage coverage;
    const char *scope; /* that applies; or NULL */
    struct dive_judgement judgement;
    enum dive_decision decision;
    const char *objection; /* why it is not verified; or NULL */
};

/* True once there is a decision. What the sink got may be used only if that is not "blocked". */
bool dive_fetch(struct dive_fetch *fetch, struct error *err);
/* Section 6.7's report, also for a resource that did not fail. */
json_t *dive_fetch_report(const struct dive_fetch *fetch);
/* Posts it, where the draft says so. Whether that works has no bearing on the decision. */
bool dive_fetch_send_report(const struct dive_fetch *fetch, struct error *err);
