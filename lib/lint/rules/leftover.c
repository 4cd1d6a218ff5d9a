#include "lint/rules/leftover.h"

#include "base/text.h"
#include "https/ech_record.h"
#include "lint/findings.h"
#include "lint/view.h"

static bool is_as_sent(struct arena *arena, const struct record *served, const struct record *sent)
{
    return text_equal(served->owner, sent->owner) &&
           (record_same_value(served, sent) || ech_records_alike(arena, sent, served));
}

bool leftover_is_listed(const struct check *check, const struct record *served)
{
    for (size_t i = 0; i < check->work->leftovers.count; i++)
        if (is_as_sent(check->arena, served, &check->work->leftovers.items[i]))
            return true;
    return false;
}

struct finding *leftover_report(struct check *check, const struct record *served)
{
    return report(check, RULE_RECORD_SURPLUS, served,
                  "remove the record, as 'domtool publish --apply' does; or put its entry back",
                  "a record that was published is still served, though it has left the site file");
}

static bool has_error(const struct check *check, const struct record *record)
{
    for (size_t i = 0; i < check->findings.count; i++) {
        const struct finding *finding = check->findings.items[i];

        if (finding->severity >= SEVERITY_ERROR && finding->type == record->type && finding->name &&
            text_equal(text_lower(check->arena, finding->name), record->owner))
            return true;
    }
    return false;
}

/* The rules for keys know which of their records may still be on the way out. */
static bool belongs_to_keys(const struct check *check, const struct record *record)
{
    for (const char *name = record->owner; name; name = name_parent(name)) {
        const struct lock_domain *domain = lock_find_domain(&check->project->lock, name);

        for (size_t i = 0; domain && i < domain->keys.count; i++) {
            const struct lock_key *key = domain->keys.items[i];
            struct strings owners = purpose_owners(check->arena, key->purpose, name, key->id);

            if (strings_contain(&owners, record->owner) ||
                (purposes[key->purpose].has_policy && lock_key_in_zone(key) &&
                 text_equal(dive_policy_owner(check->arena, name), record->owner)))
                return true;
        }
    }
    return false;
}

static void report_unseen(struct check *check, const struct record *sent)
{
    const char *fix = arena_printf(
        check->arena,
        "check the resolver and that zone's servers; or, if the zone is gone for good, run: "
        "domtool publish --apply --forget %s",
        name_bare(check->arena, check->domain->name));

    report(check, RULE_LOOKUP_FAILED, NULL, fix,
           "%s %s was published and has left the site file, but could not be looked up",
           check_name(check, sent->owner), type_name(check->arena, sent->type))
        ->cause = check->domain->name;
}

static void check_leftover(struct check *check, const struct record *sent)
{
    /* A domain that has left the site file may be no one's any more, so its servers go unjudged. */
    struct served served = view_get(check, sent->owner, sent->type,
                                    check->domain->is_stand_in ? ASK_IN_CASE : ASK_OURS);

    if (!served.last)
        return;
    if (check->domain->is_stand_in && !served.steps.count)
        report_unseen(check, sent);
    for (size_t i = 0; served.steps.count == 1 && i < served.last->replies.count; i++) {
        const struct reply *reply = &served.last->replies.items[i];

        for (size_t j = 0; j < reply->answer.records.count; j++) {
            const struct record *record = &reply->answer.records.items[j];

            if (!is_as_sent(check->arena, record, sent) ||
                view_is_wildcard(check, &reply->answer, sent->type))
                continue;
            check->server = reply->server;

            struct finding *finding = leftover_report(check, record);

            finding->name = sent->owner;
            finding->type = sent->type;
            vec_add(check->arena, &finding->found, check_show(check, record));
            return;
        }
    }
}

void check_leftovers(struct check *check)
{
    for (size_t i = 0; i < check->work->leftovers.count; i++) {
        const struct record *record = &check->work->leftovers.items[i];

        if (!has_error(check, record) && !belongs_to_keys(check, record))
            check_leftover(check, record);
    }
}
