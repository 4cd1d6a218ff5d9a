/* Finds a domain's validation records, and what is wrong with them. */
#pragma once

#include "dcv/record.h"
#include "query/validator.h"
#include "zonefile/zone.h"

/* So many at a name that others share count as a crowd, as does an answer too large for UDP. */
#define DCV_CROWD 5

struct dcv_finding {
    struct record record;
    const char *provider; /* or NULL */
    bool is_expired, is_dangling, is_unlisted, is_crowding;
    const char *unchecked; /* why a CNAME's target was not looked up; or NULL */
};

struct dcv_audit {
    struct arena *arena;
    int64_t now;
    const struct zone *zone; /* or else: */
    struct validator *validator;
    struct records listed;       /* the site file's validation records */
    struct strings site_domains; /* under which any other record is unlisted */
    VEC(struct dcv_finding) findings;
};

void dcv_audit_zone(struct dcv_audit *audit);
/* Live DNS cannot be listed, so this tries well-known names, listed ones and `providers`'. */
bool dcv_audit_domain(struct dcv_audit *audit, const char *domain, const struct strings *providers,
                      struct error *err);

/* provider.c: whether it looks like a validation record, and whose if that shows. */
bool dcv_recognise(struct arena *arena, const struct record *record, const char **provider);
/* Labels under a domain at which providers are known to ask for records, ended by NULL. */
extern const char *const dcv_known_labels[];
