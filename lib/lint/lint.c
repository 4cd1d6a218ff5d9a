/* Runs the rules over each domain until DNS has answered all that they ask. */
#include "lint/lint.h"

#include "base/text.h"
#include "lint/family.h"
#include "lint/findings.h"
#include "lint/rules/dcv.h"
#include "lint/rules/dive.h"
#include "lint/rules/dka.h"
#include "lint/rules/dnssec.h"
#include "lint/rules/domainauth.h"
#include "lint/rules/drift.h"
#include "lint/rules/https.h"
#include "lint/rules/leftover.h"
#include "lint/rules/lock.h"
#include "lint/rules/probe.h"
#include "lint/rules/rotation.h"
#include "lint/rules/signatures.h"
#include "lint/rules/zonefile.h"

#include <string.h>

struct job {
    struct workload work;
    struct findings findings;
    size_t skipped;
    bool done;
};

struct run {
    struct arena *arena;
    const struct lint_request *request;
    const struct site_domain *signed_domain;
    const struct zone *zone;
    const struct workload *first_in_zone_file; /* which reports what concerns the whole file */
    struct survey *survey;
    VEC(struct job *) jobs;
    struct map by_domain;
};

static void note_host(struct run *run, const char *host)
{
    const struct site_domain *domain = site_dive_domain_of(&run->request->project->site, host);
    struct job *job = domain ? map_get(&run->by_domain, domain->name) : NULL;

    if (job && strcmp(name_host_part(host), domain->name) != 0)
        vec_add(run->arena, &job->work.covered_hosts, host);
}

static struct job *add_job(struct run *run, const struct site_domain *domain)
{
    struct job *job = arena_new(run->arena, struct job);

    job->work = (struct workload){
        .domain = domain, .is_selected = wanted_is_selected(&run->request->names, domain->name)};
    vec_add(run->arena, &run->jobs, job);
    map_put(run->arena, &run->by_domain, domain->name, job);
    return job;
}

/* A shared ring is checked once, with the first selected domain that uses it, or else with any. */
static void add_shared_ring(const struct run *run, const struct site_ring *section)
{
    const struct site_use *use = wanted_first_use(&run->request->names, section);
    struct job *job = use ? map_get(&run->by_domain, use->domain) : NULL;

    if (section->domain->is_stand_in && !run->request->names.count && run->jobs.count)
        job = run->jobs.items[0];
    if (job)
        vec_add(run->arena, &job->work.rings, section);
}

/* A domain that has left the site file is checked as one without sections. */
static struct job *add_stand_in(struct run *run, const char *name, struct place place)
{
    struct site_domain *bare = arena_new(run->arena, struct site_domain);

    *bare = (struct site_domain){name, place, .is_stand_in = true};
    return add_job(run, bare);
}

static void add_ring(struct run *run, const struct site_ring *section)
{
    if (purposes[section->purpose].is_shared) {
        add_shared_ring(run, section);
        return;
    }

    struct job *job = map_get(&run->by_domain, section->domain->name);

    if (!job)
        job = add_stand_in(run, section->domain->name, section->place);
    if (job->work.is_selected)
        vec_add(run->arena, &job->work.rings, section);
}

/* Only validation records share an RRset with others that its comparison passes over. */
static bool is_compared(const struct wanted_set *set, const struct record *record)
{
    for (size_t i = 0; set && i < set->records.count; i++)
        if (record_same_value(&set->records.items[i], record))
            return true;
    return set && (set->family != FAMILY_DCV || set->type != TYPE_TXT);
}

/* With the nearest domain above it. One that has left the site file is checked for nothing else. */
static void add_leftover(struct run *run, const struct record *record)
{
    const struct project *project = run->request->project;
    struct job *job = NULL;

    if (!wanted_is_selected(&run->request->names, record->owner) ||
        is_compared(wanted_find(&project->wanted, record->owner, record->type), record))
        return;
    for (const char *name = record->owner; name && !job; name = name_parent(name))
        job = map_get(&run->by_domain, name);
    if (!job) {
        job =
            add_stand_in(run, name_host_part(record->owner), (struct place){project->lock_path, 1});
        job->work.is_selected = false;
    }
    vec_add(run->arena, &job->work.leftovers, *record);
}

static void plan(struct run *run)
{
    const struct project *project = run->request->project;

    for (size_t i = 0; i < project->site.domains.count; i++)
        add_job(run, project->site.domains.items[i]);
    for (size_t i = 0; i < project->site.rings.count; i++)
        add_ring(run, project->site.rings.items[i]);
    for (size_t i = 0; i < project->wanted.orphans.count; i++)
        add_ring(run, project->wanted.orphans.items[i].section);
    for (size_t i = 0; i < project->site.domains.count; i++) {
        const struct site_domain *domain = project->site.domains.items[i];

        note_host(run, domain->name);
        for (size_t j = 0; domain->dive && j < domain->dive->probes.count; j++)
            note_host(run, domain->dive->probes.items[j].name);
    }
    for (size_t i = 0; i < project->wanted.sets.count; i++) {
        struct wanted_set *set = project->wanted.sets.items[i];
        struct job *job = map_get(&run->by_domain, set->domain->name);

        if (set->domain->is_stand_in)
            continue;
        if (wanted_is_selected(&run->request->names, set->owner))
            vec_add(run->arena, &job->work.sets, set);
        if (run->request->zone && !run->first_in_zone_file && job->work.sets.count &&
            name_is_within(set->owner, run->request->zone->apex))
            run->first_in_zone_file = &job->work;
        if (set->family == FAMILY_HTTPS || set->family == FAMILY_HTTPSSVC)
            note_host(run, set->owner);
    }
    for (size_t i = 0; i < project->wanted.missing_keys.count; i++) {
        const struct missing_key *missing = &project->wanted.missing_keys.items[i];
        struct job *job = map_get(&run->by_domain, missing->domain->name);

        if (wanted_is_selected(&run->request->names, missing->owner))
            vec_add(run->arena, &job->work.missing_keys, missing);
    }
    for (size_t i = 0; run->request->source != LINT_HOSTED && i < project->lock.published.count;
         i++)
        add_leftover(run, &project->lock.published.items[i]);
}

static void check_wanted(struct check *check, const struct wanted_set *set)
{
    static const struct family_rules *const by_family[] = {
        [FAMILY_DIVE_POLICY] = &dive_policy_rules,
        [FAMILY_DIVE_KEY] = &dive_key_rules,
        [FAMILY_DKA] = &dka_rules,
        [FAMILY_HTTPS] = &https_rules,
        [FAMILY_HTTPSSVC] = &https_rules,
        [FAMILY_DOMAINAUTH] = &domainauth_rules,
        [FAMILY_VERAID] = &domainauth_rules,
        [FAMILY_DCV] = &dcv_rules,
    };

    check_set(check, by_family[set->family], set, set->records.items[0].place);
}

static void turn_to_domain(struct check *check)
{
    check->set = NULL;
    check->family = NULL;
    check->server = NULL;
    check->place = check->domain->place;
}

static void check_domain(const struct run *run, struct check *check)
{
    static const struct {
        void (*run)(struct check *);
        bool is_about_keys;
    } whole_domain[] = {{check_dive_domain, true},     {check_https_domain, false},
                        {check_dka_domain, false},     {check_domainauth_domain, true},
                        {check_rotation_domain, true}, {check_lock_domain, true}};
    const struct workload *work = check->work;

    if (work->sets.count)
        check_dnssec_early(check);

    for (size_t i = 0; i < work->missing_keys.count; i++) {
        const struct missing_key *missing = work->missing_keys.items[i];

        check->place = missing->place;
        report(check, RULE_KEY_MISSING, NULL, missing->fix, "%s", missing->message)->cause =
            purposes[missing->section->purpose].is_shared ? missing->section->domain->name : NULL;
    }
    for (size_t i = 0; i < work->sets.count; i++)
        check_wanted(check, work->sets.items[i]);
    for (size_t i = 0; work->is_selected && i < COUNT_OF(whole_domain); i++) {
        turn_to_domain(check);
        if (whole_domain[i].is_about_keys || !check->domain->is_stand_in)
            whole_domain[i].run(check);
    }
    turn_to_domain(check);
    /* A shared ring may be selected by one name of the domain. */
    if (!work->is_selected && work->rings.count)
        check_lock_domain(check);
    if (work == run->first_in_zone_file)
        check_zone_loads(check);
    if (check->domain == run->signed_domain && !check->request->drift_only)
        check_signatures(check);
    turn_to_domain(check);
    check_leftovers(check);
}

/* A finding may point into answers, which do not outlive the survey. */
static void keep_findings(struct run *run, struct job *job, struct check *check)
{
    for (size_t i = 0; i < check->findings.count; i++) {
        struct finding *finding = check->findings.items[i];

        finding->name = finding->name ? arena_strdup(check->arena, finding->name) : NULL;
        finding->cause = finding->cause ? arena_strdup(check->arena, finding->cause) : NULL;
    }
    job->findings = check->findings;
    if (check->findings.count)
        arena_absorb(run->arena, check->arena);
}

static void try_job(struct run *run, struct job *job)
{
    struct arena arena = {0};
    struct check check = {
        .arena = &arena,
        .request = run->request,
        .project = run->request->project,
        .zone = run->zone,
        .survey = run->survey,
        .unanswered_before = run->survey ? run->survey->unanswered : 0,
        .work = &job->work,
        .domain = job->work.domain,
    };

    view_turn_to(&check, check.domain->name);
    check_domain(run, &check);
    job->done = !check_is_waiting(&check);
    /* Once, and only where DNS has not already given the cause. */
    if (job->done && run->request->http && !run->request->drift_only && job->work.is_selected &&
        !check_failed_since(&check, 0))
        check_probes(&check);
    job->skipped = check.skipped;
    if (job->done)
        keep_findings(run, job, &check);
    arena_release(&arena);
}

static void run_jobs(struct run *run)
{
    for (bool waiting = true; waiting;) {
        waiting = false;
        for (size_t i = 0; i < run->jobs.count; i++) {
            if (!run->jobs.items[i]->done)
                try_job(run, run->jobs.items[i]);
            waiting = waiting || !run->jobs.items[i]->done;
        }
        if (waiting)
            survey_run(run->survey);
    }
}

static void merge(struct arena *arena, struct map *named, struct finding *first,
                  struct finding *other)
{
    struct strings also = first->also;

    /* The gravest speaks for all. */
    if (other->severity > first->severity) {
        struct finding milder = *first;

        *first = *other;
        *other = milder;
    }
    first->also = also;
    if (other->name && !text_equal(other->name, first->name) &&
        map_mark(arena, named,
                 arena_printf(arena, "%d %s %s", first->rule, first->cause, other->name)))
        vec_add(arena, &first->also, other->name);
}

static void collect(struct run *run, struct lint_result *result)
{
    struct map by_cause = {0}, named = {0};

    for (size_t i = 0; i < run->jobs.count; i++) {
        const struct job *job = run->jobs.items[i];

        if (!job->work.is_selected && !job->work.sets.count && !job->work.leftovers.count)
            continue;
        result->domains++;
        if (!job->findings.count)
            vec_add(run->arena, &result->sound_domains,
                    name_bare(run->arena, job->work.domain->name));
        for (size_t j = 0; j < job->work.sets.count; j++)
            result->records += job->work.sets.items[j]->records.count;
        result->skipped += job->skipped;
        for (size_t j = 0; j < job->findings.count; j++) {
            struct finding *finding = job->findings.items[j];
            const char *key = finding->cause
                                  ? arena_printf(run->arena, "%d %s", finding->rule, finding->cause)
                                  : NULL;
            struct finding *first = key ? map_get(&by_cause, key) : NULL;

            if (first)
                merge(run->arena, &named, first, finding);
            else
                vec_add(run->arena, &result->findings, finding);
            if (key && !first)
                map_put(run->arena, &by_cause, key, finding);
        }
    }
    result->records -= result->skipped;
    for (size_t i = 0; i < result->findings.count; i++) {
        enum severity severity = result->findings.items[i]->severity;

        result->notes += severity == SEVERITY_NOTE;
        result->warnings += severity == SEVERITY_WARNING;
        result->errors += severity >= SEVERITY_ERROR;
        result->unknowns += severity == SEVERITY_UNKNOWN;
    }
}

static const struct zone *zone_of_wanted(struct arena *arena, const struct wanted *wanted)
{
    struct zone *zone = arena_new(arena, struct zone);
    struct records records = {0};

    for (size_t i = 0; i < wanted->sets.count; i++)
        for (size_t j = 0; j < wanted->sets.items[i]->records.count; j++)
            vec_add(arena, &records, wanted->sets.items[i]->records.items[j]);
    zone_init(arena, zone, records, NULL);
    return zone;
}

bool lint_run(struct arena *arena, const struct lint_request *request, struct lint_result *result,
              struct error *err)
{
    struct run run = {.arena = arena, .request = request, .zone = request->zone};
    struct survey survey;

    *result = (struct lint_result){.request = request};
    if (request->signatures && !(run.signed_domain = lint_signed_domain(request, err)))
        return false;
    if (request->source == LINT_OFFLINE)
        run.zone = zone_of_wanted(arena, &request->project->wanted);
    if (!run.zone && request->source != LINT_HOSTED) {
        if (!survey_init(&survey, request->dns, err))
            return false;
        survey.cautious = request->cautious;
        run.survey = &survey;
    }
    plan(&run);
    run_jobs(&run);
    if (run.survey)
        survey_release(&survey);
    collect(&run, result);
    result->unverified = request->signatures ? lint_count_unverified(request->signatures) : 0;
    lock_qualify_fixes(arena, &result->findings);
    if (run.zone && result->skipped && !result->records && !result->findings.count)
        return fail(err, "none of the wanted records belongs in the zone %s; is it the right file?",
                    name_bare(arena, run.zone->apex));
    return true;
}

enum status lint_status(const struct lint_result *result)
{
    if (result->errors > result->unknowns)
        return STATUS_WANTING;
    if (result->unknowns)
        return STATUS_UNKNOWN;
    return result->request->strict && result->warnings ? STATUS_WANTING : STATUS_OK;
}

bool lint_is_settled(const struct lint_result *result)
{
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct finding *finding = result->findings.items[i];

        if (finding->rule == RULE_ROTATION_IN_PROGRESS || finding->rule == RULE_SERVER_SILENT ||
            finding->rule == RULE_SERVER_LAME)
            return false;
        if (finding->rule != RULE_KEY_MISSING &&
            (finding->severity >= SEVERITY_ERROR ||
             (result->request->strict && finding->severity == SEVERITY_WARNING)))
            return false;
    }
    return true;
}
