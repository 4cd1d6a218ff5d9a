/* What the rules work with: one domain, what is served, and a list to add findings to. */
#pragma once

#include "dns/name.h"
#include "lint/lint.h"
#include "query/authority.h"

#define FIX_PUBLISH "publish what 'domtool zone' prints, then sign and reload the zone"

#define FIX_RESIGN "sign the zone again, and see that every server gets it"

/* A domain's share of the work. */
struct workload {
    const struct site_domain *domain;
    struct wanted_sets sets;
    VEC(const struct missing_key *) missing_keys;
    struct strings covered_hosts; /* that the site file names under its DIVE policy */
    bool is_selected;             /* as a whole, and not only some names under it */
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
    const struct wanted_set *set;     /* being checked; findings are about it */
    struct place place;               /* its line in the site file */
    const struct name_server *server; /* whose answer is being checked; or NULL */
    struct map zones_checked;
    struct findings findings;
    size_t skipped;
};

/* findings.c. The finding may be amended. `record`, if it is from a file, gives the place. */
struct finding *report(struct check *check, enum rule rule, const struct record *record,
                       const char *fix, const char *format, ...) PRINTF_LIKE(5, 6);
/* Whether an error was reported since there were `mark` findings. */
bool check_failed_since(const struct check *check, size_t mark);
/* Whether this pass lacks an answer, so that its findings will be dropped and it will run again. */
bool check_is_waiting(const struct check *check);
bool check_ignores(const struct check *check, enum rule rule);
const char *check_name(const struct check *check, const char *name);
/* For people: a TXT record's plain value, or another's data. */
const char *check_show(const struct check *check, const struct record *record);
void check_show_all(const struct check *check, struct strings *shown,
                    const struct records *records);

/* view.c: the end of a chain of aliases, from whichever source is being checked. */
struct served {
    bool known;
    struct answer answer;
    VEC(const struct observation *) steps; /* the aliases, then the answer */
    const struct observation *last;
    const struct name_server *server;
    bool loops;
};

enum asking {
    ASK_OURS, /* a wanted record: every server is asked, also past an alias; failure is a finding */
    ASK_NEEDED,  /* outside the domain's zone the resolver will do; failure is a finding */
    ASK_IN_CASE, /* a guess at a cause: as for ours, but failure is only "not known" */
};

struct served view_get(struct check *check, const char *name, uint16_t type, enum asking asking);
/* The first step alone; ANSWER_FAILED where it is not known. */
struct answer view_peek(struct check *check, const char *name, uint16_t type);
/* Of the zone that the first step came from. */
const char *view_apex(const struct check *check, const struct served *served);
bool view_is_wildcard(struct check *check, const struct answer *answer, uint16_t type);

struct host_addresses {
    bool known, exists;
    struct records v4, v6;
};

struct host_addresses view_addresses(struct check *check, const char *host);
bool view_lacks_addresses(struct check *check, const char *host);

/* How one kind of record is compared and judged. Only `difference` is required. */
struct family_rules {
    /* Whether a served record is of this protocol, and not someone else's at the same name. */
    bool (*claims)(struct check *check, const struct record *record);
    /* NULL for the same meaning, or else the part that differs. */
    const char *(*difference)(struct check *check, const struct record *wanted,
                              const struct record *served);
    /* Faults of the claimed records as such. An error here stands in for the drift. */
    void (*check_form)(struct check *check, const struct records *claimed, bool has_all_wanted);
    /* Reports, and is true, where there is more to say than "missing". */
    bool (*explain_missing)(struct check *check, const struct record *wanted,
                            const struct records *others);
    /* The key of the lock that a surplus record names, or NULL. */
    const struct lock_key *(*key_of)(struct check *check, const struct record *record);
    /* What follows from records that are served as wanted. */
    void (*check_use)(struct check *check, const struct served *served);
    /* The severity of serving it unsigned; SEVERITY_NOTE for no finding. */
    enum severity unsigned_severity;
};

extern const struct family_rules dive_policy_rules, dive_key_rules, https_rules, dka_rules,
    domainauth_rules, dcv_rules;
const struct family_rules *check_rules(const struct check *check);

/* drift.c. A set without records checks that the name has none of its family. */
void check_set(struct check *check, const struct wanted_set *set, struct place place);
void check_absent(struct check *check, struct wanted_set set, struct place place);
/* Whether the answer holds that wanted record, by meaning. */
bool check_holds(struct check *check, const struct answer *answer, const struct record *wanted);

/* causes.c. Each reports, and is true, where it has found why a wanted record is not served. */
bool explain_misplaced(struct check *check, const struct served *served);
bool explain_mangled(struct check *check, const struct record *wanted,
                     const struct records *others);
bool explain_target(struct check *check, const struct served *served, const struct record *record,
                    const char *wanted, const char *target);
void explain_alias_out_of_file(struct check *check, const struct served *served);
void check_wildcard_blocked(struct check *check, const struct served *served);
void check_cname_conflict(struct check *check);

/* rotation.c: whether a difference is only a rollover's change on its way. A key may be NULL. */
bool rotation_excuses_missing(struct check *check, const struct lock_key *key);
bool rotation_excuses_surplus(struct check *check, const struct lock_key *key);
bool rotation_excuses_stamp(struct check *check, const struct record *wanted,
                            const struct record *served);

/* servers.c */
void check_servers(struct check *check, const struct observation *observation);
/* rrsig.c: what each server sent, by those keys. False where one is not valid now. */
bool check_rrsigs(struct check *check, const char *apex, const struct observation *observation,
                  const struct records *keys, const struct answer *validated);
void check_validated_period(struct check *check, const struct answer *answer);
/* dnssec.c. `agreed` says that every server has what is wanted, so the resolver may be asked. */
void check_dnssec(struct check *check, const struct served *served, bool agreed);
/* Whether clients can validate the answer, be it a denial, on their way to the wanted record. */
void check_dnssec_on_the_way(struct check *check, const char *name, uint16_t type);
/* Starts on the zone's chain of trust, which then validates while the servers are asked. */
void check_dnssec_early(struct check *check);

/* zonefile.c: what makes a server refuse the whole file. */
void check_zone_loads(struct check *check);

/* What a whole domain calls for, beyond its wanted records. */
void check_dive_domain(struct check *check);
void check_https_domain(struct check *check);
void check_dka_domain(struct check *check);
void check_domainauth_domain(struct check *check);
void check_rotation_domain(struct check *check);
void check_probes(struct check *check);
void check_signatures(struct check *check);
/* The domain whose policy the build is for; NULL, with the error, where that is not clear. */
const struct site_domain *lint_signed_domain(const struct lint_request *request, struct error *err);
/* The target of a CNAME, HTTPS or HTTPSSVC record; NULL for any other. */
const char *check_target_of(struct check *check, const struct record *record);
/* The hints of one sound HTTPS record, against its target's addresses. */
void check_hints(struct check *check, const struct record *record);
