#include "lint/rules/dive.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/suffix.h"
#include "lint/findings.h"
#include "lint/rules/dnssec.h"
#include "lint/rules/drift.h"
#include "lint/rules/rotation.h"
#include "lint/view.h"

#include <string.h>

/* A label that stands for every host that only a wildcard serves. */
#define ANY_HOST "domtool-any-host"
#define STAMP_MARGIN DAY

static bool parse_policy(struct check *check, const struct record *record,
                         struct dive_policy *policy, struct error *err)
{
    return dive_policy_parse(check->arena, record_txt(check->arena, record), policy, err);
}

static bool parse_key(struct check *check, const struct record *record, struct dive_key *key,
                      struct error *err)
{
    return dive_key_parse(check->arena, record_txt(check->arena, record), key, err);
}

static bool claims_policy(struct check *check, const struct record *record)
{
    return dive_resembles_policy(record_txt(check->arena, record));
}

static bool claims_key(struct check *check, const struct record *record)
{
    return dive_resembles_key(record_txt(check->arena, record));
}

static const char *policy_difference(struct check *check, const struct record *wanted,
                                     const struct record *served)
{
    struct dive_policy a, b;
    struct error ignored;

    if (!parse_policy(check, wanted, &a, &ignored) || !parse_policy(check, served, &b, &ignored))
        return "syntax";
    return dive_policy_difference(&a, &b);
}

static const char *key_difference(struct check *check, const struct record *wanted,
                                  const struct record *served)
{
    struct dive_key a, b;
    struct error ignored;

    if (!parse_key(check, wanted, &a, &ignored) || !parse_key(check, served, &b, &ignored))
        return "syntax";
    return dive_key_difference(&a, &b);
}

/* What a client passes over in silence, and so a publisher must not write. */
static bool check_policy_values(struct check *check, const struct dive_policy *policy,
                                struct error *err)
{
    struct strings known = strings_from(check->arena, dive_directives);
    struct url url;

    for (size_t i = 0; i < policy->scopes.count; i++)
        if (!dive_scope_check(policy->scopes.items[i], err))
            return false;
    for (size_t i = 0; i < policy->directives.count; i++)
        if (!strings_contain(&known, policy->directives.items[i]))
            return fail(err, "'%.60s' is not a directive", policy->directives.items[i]);
    if (policy->cache > dive_policy_max_cache(policy->draft))
        return fail(err, "cache is over %lld seconds",
                    (long long)dive_policy_max_cache(policy->draft));
    if (policy->report_to &&
        (!url_parse(check->arena, policy->report_to, &url, err) || !url.is_https))
        return fail(err, "report-to is not an https URL");
    return true;
}

static void report_form(struct check *check, enum rule rule, const struct records *claimed,
                        const char *message)
{
    struct finding *finding =
        report(check, rule, &claimed->items[claimed->count - 1], FIX_PUBLISH, "%s", message);

    check_show_all(check, &finding->wanted, &check->set->records);
    check_show_all(check, &finding->found, claimed);
}

static void check_policy_form(struct check *check, const struct records *claimed,
                              bool has_all_wanted)
{
    struct dive_policy policy;
    struct error err;

    (void)has_all_wanted;
    if (claimed->count > 1)
        report_form(check, RULE_DIVE_POLICY_MULTIPLE, claimed,
                    arena_printf(check->arena, "there are %zu policy records, and must be one",
                                 claimed->count));
    else if (!parse_policy(check, &claimed->items[0], &policy, &err) ||
             !check_policy_values(check, &policy, &err))
        report_form(check, RULE_DIVE_POLICY_INVALID, claimed,
                    arena_printf(check->arena, "the policy is invalid: %s", err.text));
    else if (policy.invalidate_keys_cache >
             check->request->now + STAMP_MARGIN + check->domain->dive->keys.ttl)
        report(check, RULE_DIVE_STAMP_AHEAD, &claimed->items[0],
               "let 'domtool rotate' set it, with a right clock",
               "invalidate-keys-cache is %s, and until then clients cache no keys",
               time_format(check->arena, policy.invalidate_keys_cache));
}

static void check_key_form(struct check *check, const struct records *claimed, bool has_all_wanted)
{
    struct dive_key key;
    struct error err;

    (void)has_all_wanted;
    if (!check->set->records.count)
        return;
    if (claimed->count > 1)
        report_form(check, RULE_DIVE_KEY_MULTIPLE, claimed,
                    arena_printf(check->arena, "there are %zu key records, and must be one",
                                 claimed->count));
    else if (!parse_key(check, &claimed->items[0], &key, &err) ||
             (key.cache > DIVE_MAX_CACHE &&
              !fail(&err, "cache is over %d seconds", DIVE_MAX_CACHE)))
        report_form(check, RULE_DIVE_KEY_INVALID, claimed,
                    arena_printf(check->arena, "the key record is invalid: %s", err.text));
}

static void check_advised_ttl(struct check *check, uint32_t advised)
{
    if (check->set->ttl > advised)
        report(check, RULE_DIVE_TTL_LONG, NULL, arena_printf(check->arena, "set ttl: %u", advised),
               "a TTL of %u seconds delays the removal of a stolen key; the draft advises %u",
               check->set->ttl, advised)
            ->cause = arena_printf(check->arena, "%s %d", check->domain->name, check->set->family);
}

static void report_shadow(struct check *check, const char *host, const struct served *served)
{
    const struct answer *first = served->steps.count > 1
                                     ? &observation_first(served->steps.items[0])->answer
                                     : &served->answer;
    bool is_any = text_starts_with(host, ANY_HOST),
         is_wildcard = is_any || view_is_wildcard(check, first, TYPE_TXT);
    struct finding *finding = report(
        check, RULE_DIVE_POLICY_SHADOWED, &first->records.items[0],
        is_wildcard ? "remove the wildcard's TXT record, or give each host records of its own"
                    : "remove that record",
        "clients find %s at _dive.%s before the policy, which switches DIVE off there",
        is_wildcard ? "a wildcard's TXT record" : "a TXT record that is no valid policy",
        is_any ? arena_printf(check->arena, "HOST.%s", check_name(check, name_parent(host)))
               : check_name(check, host));

    check_show_all(check, &finding->found, &served->answer.records);
    finding->cause = arena_printf(check->arena, "%s %s", check->domain->name,
                                  is_wildcard ? finding->found.items[0] : host);
    if (is_any && !view_addresses(check, host).exists)
        finding->severity = SEVERITY_WARNING;
    if (!is_any)
        finding->name = arena_strdup(check->arena, first->name);
}

/* Walks up from the host as a client does, to see whether anything comes before our policy. */
static void check_inheritance(struct check *check, const char *host)
{
    for (; host && strcmp(host, check->domain->name) != 0; host = name_parent(host)) {
        const char *owner = dive_policy_owner(check->arena, host);
        struct served served =
            owner ? view_get(check, owner, TYPE_TXT, ASK_NEEDED) : (struct served){0};
        struct dive_policy policy;
        struct error ignored;
        bool has_policy = false;

        if (!served.known)
            continue;
        /* A client may ask any server. */
        for (size_t i = 0; i < served.last->replies.count; i++)
            if (served.last->replies.items[i].answer.kind == ANSWER_DATA)
                served.answer = served.last->replies.items[i].answer;
        if (served.answer.kind != ANSWER_DATA) {
            if (!text_starts_with(host, ANY_HOST) || served.steps.count > 1 ||
                served.answer.kind != ANSWER_NO_NAME)
                check_dnssec_on_the_way(check, owner, TYPE_TXT);
            continue;
        }
        for (size_t i = 0; i < served.answer.records.count; i++)
            has_policy = has_policy ||
                         parse_policy(check, &served.answer.records.items[i], &policy, &ignored);
        if (!has_policy) {
            report_shadow(check, host, &served);
            return;
        }

        struct finding *finding =
            report(check, RULE_DIVE_POLICY_OVERRIDDEN, &served.answer.records.items[0],
                   "remove it, or give the subdomain a dive section",
                   "%s has a policy of its own, which the site file does not know",
                   check_name(check, host));

        finding->name = finding->cause = owner;
        check_show_all(check, &finding->found, &served.answer.records);
        return;
    }
}

static void check_host(struct check *check, struct map *done, const char *name)
{
    const char *host = name_host_part(name);

    if (text_starts_with(host, "*."))
        host = name_join(check->arena, ANY_HOST, name_parent(host));
    if (host && site_dive_domain_of(&check->project->site, host) == check->domain &&
        map_mark(check->arena, done, host))
        check_inheritance(check, host);
}

static void check_hosts(struct check *check)
{
    struct records names =
        check->zone ? zone_subtree(check->zone, check->domain->name) : (struct records){0};
    const char *guesses[] = {"www", "*"};
    struct map done = {0};

    for (size_t i = 0; i < check->work->covered_hosts.count; i++)
        check_host(check, &done, check->work->covered_hosts.items[i]);
    for (size_t i = 0; i < names.count; i++)
        check_host(check, &done, names.items[i].owner);
    /* Live DNS cannot be listed, nor can every provider's zones. */
    for (size_t i = 0;
         (!check->zone || check->request->source == LINT_HOSTED) && i < COUNT_OF(guesses); i++) {
        const char *guess = name_join(check->arena, guesses[i], check->domain->name);

        if (guess && (i || view_peek(check, guess, TYPE_A).records.count))
            check_host(check, &done, guess);
    }
}

static const char *start_advice(struct check *check, const struct lock_key *key)
{
    return arena_printf(check->arena, "run: domtool rotate start dive --domain %s",
                        name_bare(check->arena, key->domain));
}

static void check_policy_use(struct check *check, const struct served *served)
{
    const struct dive_policy *policy = &check->domain->dive->policy;
    struct lock_keys ring =
        lock_ring(check->arena, &check->project->lock, check->domain->name, PURPOSE_DIVE, NULL);
    const struct lock_key *key = lock_ring_in_zone(&ring);

    (void)served;
    check_advised_ttl(check, dive_policy_advised_ttl(policy->draft));
    if (key && !policy->scopes.count)
        report(check, RULE_DIVE_NO_SCOPE, NULL,
               arena_printf(check->arena,
                            "if these hosts are meant to be exempt, then once 'domtool rotate "
                            "step' waits for nothing, run: domtool rotate retire %s",
                            key->handle),
               "the policy has no scope, so its key %s verifies nothing", key->id);
    else if (key && !lock_ring_signers(check->arena, &ring).count)
        report(check, RULE_DIVE_NO_USABLE_KEY, NULL, start_advice(check, key),
               "the policy has a scope, but none of its keys is one that signs");
    check_hosts(check);
}

static bool explain_missing_key(struct check *check, const struct record *wanted,
                                const struct records *others)
{
    struct lock_keys ring =
        lock_ring(check->arena, &check->project->lock, check->domain->name, PURPOSE_DIVE, NULL);
    struct lock_keys signers = lock_ring_signers(check->arena, &ring);
    struct answer policy =
        view_peek(check, dive_policy_owner(check->arena, check->domain->name), TYPE_TXT);
    struct dive_policy parsed;
    struct error ignored;

    (void)others;
    if (signers.count != 1 || signers.items[0] != check->set->key || policy.kind != ANSWER_DATA ||
        !parse_policy(check, &policy.records.items[0], &parsed, &ignored) || !parsed.scopes.count)
        return false;
    struct finding *finding =
        report(check, RULE_RECORD_MISSING, NULL, FIX_PUBLISH,
               "the record is missing, so the served policy has a scope without a usable key");

    finding->cause = check->set->owner;
    vec_add(check->arena, &finding->wanted, check_show(check, wanted));
    return true;
}

static void check_key_use(struct check *check, const struct served *served)
{
    const struct lock_key *key = check->set->key;
    const char *top = suffix_registered_domain(key->domain);
    struct dive_key other;
    struct error ignored;

    (void)served;
    check_advised_ttl(check, DIVE_ADVISED_TTL);
    for (const char *level = key->domain; level != top;) {
        level = name_parent(level);

        struct answer answer =
            view_peek(check, dive_key_owner(check->arena, key->id, level), TYPE_TXT);

        if (answer.kind == ANSWER_DATA &&
            parse_key(check, &answer.records.items[0], &other, &ignored) &&
            !public_key_equal(other.public, key->public))
            report(check, RULE_DIVE_KEY_COLLISION, &answer.records.items[0],
                   start_advice(check, key), "%s has another key under the Key ID %s",
                   check_name(check, level), key->id);
    }
}

static const struct lock_key *key_of(struct check *check, const struct record *record)
{
    (void)record;
    return check->set->key;
}

/* Only a zone file can show keys under ids that the lock never had. */
static void check_unknown_keys(struct check *check, struct place place)
{
    struct records names = zone_subtree(check->zone, check->domain->name);

    for (size_t i = 0; i < names.count; i++) {
        const char *owner = names.items[i].owner, *parent = name_parent(owner);

        if (names.items[i].type != TYPE_TXT || !parent ||
            !text_starts_with(parent, DIVE_KEY_LABEL ".") ||
            (i && names.items[i - 1].type == TYPE_TXT &&
             strcmp(names.items[i - 1].owner, owner) == 0) ||
            site_dive_domain_of(&check->project->site, owner) != check->domain)
            continue;

        const struct lock_key *known =
            lock_find_near(&check->project->lock, check->domain->name,
                           arena_strndup(check->arena, owner, strcspn(owner, ".")));

        /* One whose origin was doubled has its own finding. */
        if (!known || !text_starts_with(name_parent(parent), known->domain))
            check_absent(
                check, &dive_key_rules,
                (struct wanted_set){.owner = owner, .type = TYPE_TXT, .family = FAMILY_DIVE_KEY},
                place);
    }
}

void check_dive_domain(struct check *check)
{
    const struct site_domain *domain = check->domain;
    struct lock_keys ring =
        lock_ring(check->arena, &check->project->lock, domain->name, PURPOSE_DIVE, NULL);
    struct place place = domain->dive ? domain->dive->keys.place : domain->place;
    struct wanted_set set = {.type = TYPE_TXT, .family = FAMILY_DIVE_KEY};

    for (size_t i = 0; i < ring.count; i++) {
        set.key = ring.items[i];
        set.owner = dive_key_owner(check->arena, set.key->id, domain->name);
        check_absent(check, &dive_key_rules, set, place);
    }
    if (domain->dive && check->zone)
        check_unknown_keys(check, place);
    if (!site_dive_domain_of(&check->project->site, domain->name))
        check_absent(check, &dive_policy_rules,
                     (struct wanted_set){.owner = dive_policy_owner(check->arena, domain->name),
                                         .type = TYPE_TXT,
                                         .family = FAMILY_DIVE_POLICY},
                     place);
}

const struct family_rules dive_policy_rules = {
    .is_in_transit = rotation_excuses_stamp,
    .claims = claims_policy,
    .difference = policy_difference,
    .check_form = check_policy_form,
    .check_use = check_policy_use,
    .unsigned_severity = SEVERITY_ERROR,
};

const struct family_rules dive_key_rules = {
    .claims = claims_key,
    .difference = key_difference,
    .check_form = check_key_form,
    .explain_missing = explain_missing_key,
    .key_of = key_of,
    .check_use = check_key_use,
    .unsigned_severity = SEVERITY_ERROR,
};
