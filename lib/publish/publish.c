#include "publish/publish.h"

#include "base/text.h"
#include "dns/name.h"
#include "publish/difference.h"
#include "publish/forecast.h"
#include "publish/ledger.h"
#include "publish/look.h"
#include "publish/order.h"
#include "publish/send.h"
#include "rotate/forget.h"

/* A zone that was given up would otherwise stop every later run. */
static bool explain_unread(const struct project *project, const struct slot *slot,
                           struct error *err)
{
    const char *name = slot->published.count ? ledger_forgettable(project, slot->owner) : NULL;
    const char *for_keys = forget_offer_at(project, slot->owner);

    if (*for_keys)
        error_set(err, err->status, "%s%s", err->text, for_keys);
    else if (name)
        error_set(err, err->status,
                  "%s; or, if that zone is gone for good, give --apply --forget %s", err->text,
                  name_bare(project->arena, name));
    return false;
}

/* All at once, since each reading has the zone's view built anew. */
static bool read_slots(struct publication *publication, struct error *err)
{
    publication->slots =
        slots_collect(publication->project, &publication->names, &publication->withheld);
    for (size_t i = 0; i < publication->slots.count; i++) {
        struct slot *slot = publication->slots.items[i];

        if (!(slot->zone = hosting_read(&publication->hosting, slot->owner, slot->type, err)))
            return explain_unread(publication->project, slot, err);
        if (!difference_read_rivals(publication->provider, slot, err))
            return false;
    }
    return true;
}

bool publish_plan(struct publication *publication, struct error *err)
{
    struct project *project = publication->project;

    publication->hosting = (struct hosting){publication->provider, &project->site};
    if (!project_check_publishable(project, &publication->names, &publication->warnings, err) ||
        !ledger_forget(publication, err) || !read_slots(publication, err) ||
        !hosting_check_ids(&publication->hosting, err))
        return false;

    bool is_new_here = ledger_doubt_unsent(publication);

    if (!publish_look(publication, err)) {
        if (is_new_here && err->status == STATUS_WANTING)
            strings_add_printf(
                project->arena, &publication->warnings,
                "this lock has not published to %s before, so a zone that is new there may "
                "simply lack the keys; 'domtool lint' tells whether the lock is current",
                publication->provider->title);
        return false;
    }
    /* What the look learns can change what is wanted. */
    return read_slots(publication, err) && difference_find(publication, err) &&
           order_batches(publication, err) && forecast_run(publication, err);
}

bool publish_is_stopped_by(const struct publication *publication, const struct finding *finding)
{
    return finding->severity >= SEVERITY_ERROR &&
           !strings_contain(&publication->accepted, rules[finding->rule].id);
}

bool publish_check(const struct publication *publication, struct error *err)
{
    struct arena *arena = publication->project->arena;
    struct strings ids = {0};
    size_t count = 0;

    for (size_t i = 0; i < publication->findings.count; i++) {
        if (publish_is_stopped_by(publication, publication->findings.items[i])) {
            strings_add_once(arena, &ids, rules[publication->findings.items[i]->rule].id);
            count++;
        }
    }
    return !count ||
           refuse(err,
                  "the change would bring %zu new error%s, so nothing was changed; mend the cause, "
                  "or give --accept %s",
                  count, text_plural(count), strings_join(arena, &ids, " --accept "));
}

bool publish_apply(struct publication *publication, struct error *err)
{
    if (!publish_log(publication, err) || !ledger_note_intent(publication, err) ||
        !send_batches(publication, err))
        return false;
    /* Another checkout may have published beside us, as a second policy. */
    if (publication->batches.count &&
        !(read_slots(publication, err) && difference_check_none(publication, err)))
        return fail_within(err, "the changes were made, but then");
    return ledger_note_success(publication, err);
}
