#include "lint/rules/signatures.h"

#include "base/pool.h"
#include "base/text.h"
#include "dive/judge.h"
#include "lint/findings.h"
#include "lint/view.h"
#include "site/exempt.h"

#include <string.h>

struct objection {
    enum rule rule;
    const char *reason; /* NULL for none */
};

/* What a client would make of one Key ID. */
struct key_view {
    bool known;
    struct objection objection;
    struct objection leaving; /* to a signature that works today */
    struct dive_key key;
    const char *owner;
};

struct tally {
    struct objection objection;
    const char *first_path, *owner;
    size_t files;
};

struct ruling {
    struct objection objection;
    const char *owner;
    size_t entries;
};

struct review {
    struct check *check;
    const struct signatures *signatures;
    struct map views, by_reason;
    struct ruling *rulings; /* by file */
    VEC(struct tally *) tallies;
};

const struct site_domain *lint_signed_domain(const struct lint_request *request, struct error *err)
{
    const struct site *site = &request->project->site;
    const struct site_domain *only = NULL,
                             *by_keys = signatures_domain(request->signatures, request->project);
    size_t count = 0;

    /* Exempt hosts come in only where there are no others. */
    for (int with_exempt = 0; !count && with_exempt <= 1; with_exempt++) {
        for (size_t i = 0; i < site->domains.count; i++) {
            const struct site_domain *domain = site->domains.items[i];

            if (domain->dive && wanted_is_selected(&request->names, domain->name) &&
                (with_exempt || !exempt_in_lock(domain, &request->project->lock))) {
                only = domain;
                count++;
            }
        }
    }
    if (by_keys && wanted_is_selected(&request->names, by_keys->name))
        return by_keys;
    if (count == 1)
        return only;
    error_set(err, STATUS_INVALID,
              "%s: name the one domain with a dive section that this build is for",
              request->signatures_path);
    return NULL;
}

static struct objection object(enum rule rule, const char *reason)
{
    return (struct objection){rule, reason};
}

/* Every server must have it, since a client may ask any. */
static bool read_served_key(struct check *check, const struct served *served, struct dive_key *key)
{
    struct error ignored;

    for (size_t i = 0; i < served->last->replies.count; i++) {
        const struct answer *answer = &served->last->replies.items[i].answer;
        size_t valid = 0;

        for (size_t j = 0; answer->kind == ANSWER_DATA && j < answer->records.count; j++) {
            struct dive_key parsed;

            if (dive_key_parse(check->arena, record_txt(check->arena, &answer->records.items[j]),
                               &parsed, &ignored)) {
                *key = parsed;
                valid++;
            }
        }
        if (valid != 1 && answer->kind != ANSWER_FAILED)
            return false;
    }
    return true;
}

/* The lock's keys are validated as wanted records. */
static struct objection judge_foreign_key(struct check *check, const char *owner)
{
    const struct lookup *lookup = survey_validate(check->survey, owner, TYPE_TXT);

    if (!lookup || lookup->verdict == VERDICT_SECURE)
        return (struct objection){0};
    return object(lookup->verdict == VERDICT_FAILED ? RULE_LOOKUP_FAILED
                                                    : RULE_SIGNATURE_KEY_UNUSABLE,
                  "does not validate with DNSSEC");
}

static struct objection judge_future(struct check *check, const struct lock_key *key)
{
    const struct lock *lock = &check->project->lock;
    const struct lock_key *successor = lock_successor_of(check->arena, lock, key);

    if (!successor)
        return (struct objection){0};
    return object(
        RULE_SIGNATURE_KEY_LEAVING,
        arena_printf(check->arena,
                     "is %s and its successor %s has no signature that works, so clients "
                     "will refuse them once %s has left DNS",
                     lock_revoked_as(lock, key->public) ? "revoked" : lock_key_status(key),
                     successor->id, key->id));
}

static struct key_view view_key(struct check *check, const struct dive_entry *entry)
{
    const char *level = entry->qualifier ? entry->qualifier : check->domain->name;
    const struct lock_key *locked = lock_find_key(&check->project->lock, level, entry->id);
    struct key_view view = {.known = true, .owner = dive_key_owner(check->arena, entry->id, level)};
    bool is_ours = locked;

    if (!view.owner || !name_is_within(check->domain->name, level)) {
        view.objection = object(RULE_SIGNATURE_KEY_UNUSABLE,
                                "is qualified with a name that is neither the domain nor above it");
        return view;
    }

    struct served served = view_get(check, view.owner, TYPE_TXT, ASK_OURS);

    view.known = served.known;
    if (is_ours)
        view.leaving = judge_future(check, locked);
    if (is_ours && locked->revoked)
        view.objection = object(RULE_SIGNATURE_KEY_UNUSABLE, "is revoked");
    else if (served.known && !read_served_key(check, &served, &view.key))
        view.objection = object(RULE_SIGNATURE_KEY_UNUSABLE, "has no valid record on every server");
    else if (is_ours && !lock_key_in_zone(locked))
        view.objection = object(RULE_SIGNATURE_KEY_UNUSABLE, "has left the site's zone");
    else if (is_ours && served.known && !public_key_equal(locked->public, view.key.public))
        view.objection =
            object(RULE_SIGNATURE_INVALID, "is served as another key than the lock has");
    else if (is_ours && locked->state == KEY_PUBLISHED)
        view.objection =
            object(RULE_SIGNATURE_KEY_TOO_NEW, "is so new that clients may not see it yet");
    else if (check->zone && !served.known)
        view.objection =
            object(RULE_LOOKUP_FAILED, "is not in this zone file, so it was not checked");
    else if (check->survey && served.known && !is_ours)
        view.objection = judge_foreign_key(check, view.owner);
    return view;
}

static const char *label_of(struct arena *arena, const struct dive_entry *entry)
{
    return arena_printf(arena, "%s@%s", entry->id, entry->qualifier ? entry->qualifier : "");
}

/* Before the files are judged, since only one thread may ask DNS. */
static void view_keys(struct review *review, const struct signed_file *file)
{
    struct arena *arena = review->check->arena, scratch = {0};
    struct dive_entries entries = signatures_entries(&scratch, review->signatures, file);

    for (size_t i = 0; i < entries.count; i++) {
        if (map_get(&review->views, label_of(&scratch, &entries.items[i])))
            continue;

        struct key_view *view = arena_new(arena, struct key_view);

        *view = view_key(review->check, &entries.items[i]);
        map_put(arena, &review->views, label_of(arena, &entries.items[i]), view);
    }
    arena_release(&scratch);
}

static struct dive_resolution resolve(void *context, const struct dive_entry *entry, bool fresh)
{
    (void)fresh;
    return (struct dive_resolution){
        .id = entry->id, .found = true, .key = *(struct dive_key *)context};
}

static struct objection judge_entry(struct arena *arena, struct dive_entry *entry,
                                    const struct signed_file *file, struct key_view *view)
{
    if (view->objection.reason || !view->known)
        return view->objection.reason ? view->objection : view->leaving;

    struct dive_digests body = entry->claimed ? *entry->claimed : signatures_body(file);
    enum dive_reason reason = dive_judge(arena, &(struct dive_key_source){resolve, &view->key},
                                         &(struct dive_entries){entry, 1, 1}, &body)
                                  .reason;
    /* Without a digest, only a signature's size can show that it is another key's. */
    bool may_fit = !body.hashes &&
                   entry->signature.size == algorithm_signature_size(view->key.public.algorithm);

    if (reason == REASON_HASH_NOT_ALLOWED)
        return object(RULE_SIGNATURE_HASH, "does not allow the hash that was used");
    if (reason && !may_fit)
        return object(RULE_SIGNATURE_INVALID, "did not make these signatures");
    return view->leaving;
}

/* One entry that works, and will go on working, is enough. */
static void judge_file(const struct review *review, struct arena *arena, size_t index)
{
    const struct signed_file *file = &review->signatures->files.items[index];
    struct arena scratch = {0};
    struct dive_entries entries = signatures_entries(&scratch, review->signatures, file);
    struct ruling ruling = {.entries = entries.count};

    for (size_t i = 0; i < entries.count && (!i || ruling.objection.reason); i++) {
        struct key_view *view = map_get(&review->views, label_of(&scratch, &entries.items[i]));
        struct objection objection = judge_entry(&scratch, &entries.items[i], file, view);

        if (!objection.reason)
            ruling.objection = objection;
        else if (!i || (objection.rule == RULE_SIGNATURE_KEY_LEAVING &&
                        ruling.objection.rule != RULE_SIGNATURE_KEY_LEAVING))
            ruling = (struct ruling){
                object(objection.rule, arena_printf(&scratch, "the key %s %s", entries.items[i].id,
                                                    objection.reason)),
                view->owner, entries.count};
    }
    if (ruling.objection.reason)
        ruling.objection.reason = arena_strdup(arena, ruling.objection.reason);
    review->rulings[index] = ruling;
    arena_release(&scratch);
}

static void judge_share(struct pool *pool, struct arena *arena, void *context)
{
    for (size_t i; pool_next(pool, &i);)
        judge_file(context, arena, i);
}

static void count_file(struct review *review, const char *path, const char *owner,
                       struct objection objection)
{
    struct arena *arena = review->check->arena;
    struct tally *tally = map_get(&review->by_reason, objection.reason);

    if (!tally) {
        tally = arena_new(arena, struct tally);
        *tally =
            (struct tally){{objection.rule, arena_strdup(arena, objection.reason)}, path, owner, 0};
        map_put(arena, &review->by_reason, tally->objection.reason, tally);
        vec_add(arena, &review->tallies, tally);
    }
    tally->files++;
}

static void review_files(struct review *review)
{
    const struct signatures *signatures = review->signatures;
    struct arena scratch = {0};

    for (size_t i = 0; i < signatures->files.count && (!i || !check_is_waiting(review->check)); i++)
        view_keys(review, &signatures->files.items[i]);
    if (check_is_waiting(review->check))
        return;
    review->rulings = arena_alloc(&scratch, signatures->files.count, sizeof(*review->rulings));
    pool_run(&scratch, review->check->request->jobs, signatures->files.count, judge_share, review);
    for (size_t i = 0; i < signatures->files.count; i++) {
        const struct ruling *ruling = &review->rulings[i];
        const char *path = signatures->files.items[i].path;

        if (ruling->objection.reason)
            count_file(review, path, ruling->owner, ruling->objection);
        if (ruling->entries > DIVE_ADVISED_ENTRIES)
            count_file(review, path, NULL,
                       object(RULE_SIGNATURE_ENTRIES, "there are more than three signatures"));
    }
    arena_release(&scratch);
}

static bool check_draft(struct check *check)
{
    const char *owner = dive_policy_owner(check->arena, check->domain->name);
    struct served served = view_get(check, owner, TYPE_TXT, ASK_OURS);
    enum dive_draft draft = check->request->signatures->draft;
    struct dive_policy policy;
    struct error ignored;

    for (size_t i = 0;
         served.known && served.answer.kind == ANSWER_DATA && i < served.answer.records.count;
         i++) {
        if (!dive_policy_parse(check->arena,
                               record_txt(check->arena, &served.answer.records.items[i]), &policy,
                               &ignored) ||
            policy.draft == draft)
            continue;
        report(check, RULE_SIGNATURE_DRAFT, NULL, "sign again, without --draft",
               "%s is signed for draft %s, but the served policy names draft %s",
               check->request->signatures_path, dive_draft_names[draft],
               dive_draft_names[policy.draft])
            ->name = owner;
        return false;
    }
    return true;
}

/* Where the key's record has a finding already, that is the cause. */
static bool is_explained(const struct check *check, const struct tally *tally)
{
    if (tally->objection.rule == RULE_SIGNATURE_KEY_TOO_NEW ||
        tally->objection.rule == RULE_SIGNATURE_KEY_LEAVING)
        return false;
    for (size_t i = 0; tally->owner && i < check->findings.count; i++) {
        const struct finding *finding = check->findings.items[i];

        if (finding->severity == SEVERITY_ERROR && finding->rule < RULE_LOOKUP_FAILED &&
            finding->rule != RULE_KEY_RETIRED_SERVED && finding->name &&
            strcmp(text_lower(check->arena, finding->name), tally->owner) == 0)
            return true;
    }
    return false;
}

static const char *fix_for(const struct check *check, enum rule rule)
{
    struct lock_keys ring =
        lock_ring(check->arena, &check->project->lock, check->domain->name, PURPOSE_DIVE, NULL);

    if (rule == RULE_SIGNATURE_KEY_LEAVING)
        return "give the signer the successor's private key, and run 'domtool dive sign' again";
    if (rule == RULE_SIGNATURE_KEY_TOO_NEW && !lock_ring_find(&ring, KEY_ACTIVE))
        return "no other key may sign, so run 'domtool rotate step' when its wait is over; or "
               "deploy "
               "now, if some clients' refusals are better than a longer life for the revoked key";
    return "sign the build again, with 'domtool dive sign'";
}

void check_signatures(struct check *check)
{
    struct review review = {check, check->request->signatures};

    check->place = check->domain->dive->place;
    if (!check_draft(check))
        return;
    review_files(&review);
    for (size_t i = 0; i < review.tallies.count; i++) {
        const struct tally *tally = review.tallies.items[i];

        if (is_explained(check, tally))
            continue;

        struct finding *finding = report(
            check, tally->objection.rule, NULL, fix_for(check, tally->objection.rule),
            "%s: for %zu file%s, such as %s, %s", check->request->signatures_path, tally->files,
            text_plural(tally->files), tally->first_path, tally->objection.reason);

        finding->name = tally->owner;
        finding->type = tally->owner ? TYPE_TXT : 0;
    }
}

size_t lint_count_unverified(const struct signatures *signatures)
{
    size_t count = 0;

    for (size_t i = 0; i < signatures->files.count; i++)
        count += !signatures->files.items[i].digest;
    return count;
}
