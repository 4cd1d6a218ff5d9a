#include "lint/rules/probe.h"

#include "dive/fetch.h"
#include "dka/client.h"
#include "lint/findings.h"

static void report_probe(struct check *check, enum rule rule, const char *fix, const char *subject,
                         const struct error *err)
{
    if (err->status == STATUS_UNKNOWN)
        report(check, RULE_PROBE_UNREACHABLE, NULL,
               "check the server and its certificate, then run again",
               "%s could not be checked: %s", subject, err->text);
    else
        report(check, rule, NULL, fix, "%s fails: %s", subject, err->text);
}

static void probe_dka(struct check *check)
{
    struct dka_service service;
    struct error err;

    if (dka_discover(check->arena, check->request->validator, check->domain->name, &service,
                     &err) != DKA_FOUND ||
        !dka_probe(check->arena, check->request->http, &service, check->domain->name, &err))
        report_probe(check, RULE_DKA_SERVICE_FAULTY, "see that the host runs a DKA at " DKA_ROOT,
                     "the key authority", &err);
}

/* As a client that enforces every scope, and sends no report. */
static void probe_dive(struct check *check, struct url url)
{
    struct dive_client client = {
        .arena = check->arena, .validator = check->request->validator, .now = check->request->now};
    struct dive_fetch fetch = {.client = &client,
                               .http = check->request->http,
                               .scopes = check->domain->dive->policy.scopes,
                               .ignores_report_only = true};
    struct error err;

    dive_download_init(&fetch.download, check->arena, url, client.now);
    if (!dive_fetch(&fetch, &err) ||
        (fetch.decision != DECISION_VERIFIED &&
         !fail_as(&err, fetch.judgement.is_unknown ? STATUS_UNKNOWN : STATUS_WANTING, "%s",
                  fetch.objection)))
        report_probe(check, RULE_DIVE_PROBE_FAILED,
                     "deploy the headers that 'domtool dive sign' makes",
                     url_public_text(check->arena, &url), &err);
}

void check_probes(struct check *check)
{
    const struct site_dive *dive = check->domain->dive;

    if (check->domain->dka_host)
        probe_dka(check);
    for (size_t i = 0; dive && i < dive->probes.count; i++) {
        check->place = dive->place;
        probe_dive(check, dive->probes.items[i]);
    }
}
