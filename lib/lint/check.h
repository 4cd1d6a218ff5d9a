/* What the rules work with: one domain, what is served, and a list to add findings to. */
#pragma once

#include "dns/name.h"
#include "lint/lint.h"
#include "query/authority.h"

/* A domain's share of the work. */
struct workload {
    const struct site_domain *domain;
    struct wanted_sets sets;
    VEC(const struct missing_key *) missing_keys;
    VEC(const struct site_ring *) rings; /* also stand-ins, for keys that have lost their section */
    struct strings covered_hosts;        /* that the site file names under its DIVE policy */
    struct records leftovers;            /* that were published, and are no longer wanted */
    bool is_selected;                    /* as a whole, and not only some names under it */
};

struct check {
    struct arena *arena;
    const struct lint_request *request;
    const struct project *project;
    const struct zone *zone; /* or NULL where DNS is live */
    struct survey *survey;   /* or NULL where it is not */
    size_t unanswered_before;
    const struct workload *work;
    const struct site_domain *domain;
    const struct wanted_set *set;      /* being checked; findings are about it */
    const struct family_rules *family; /* how that set is compared and judged */
    struct place place;                /* its line in the site file */
    const struct name_server *server;  /* whose answer is being checked; or NULL */
    struct map zones_checked;
    struct findings findings;
    size_t skipped;
};

/* Whether this pass lacks an answer, so that its findings will be dropped and it will run again. */
bool check_is_waiting(const struct check *check);
/* For people: without its final dot. */
const char *check_name(const struct check *check, const char *name);
