#include "keystore/missing.h"

#include "base/path.h"
#include "base/text.h"

bool missing_list(const struct project *project, const struct missing_request *request,
                  struct key_orders *orders, struct error *err)
{
    struct map shared = {0};

    /* Every key would then seem to be missing, though it is live. */
    if (project->lock.if_lost)
        return fail(err, "%s is missing; %s", project->lock_path, project->lock.if_lost);
    for (size_t i = 0; i < project->wanted.missing_keys.count; i++) {
        const struct missing_key *missing = &project->wanted.missing_keys.items[i];
        struct key_order order = {{missing->section, .event = "key-generated"}};
        const struct site_ring *section = missing->section;
        struct error why;

        if ((request->purpose >= 0 && (int)section->purpose != request->purpose) ||
            (request->domain && !text_equal(request->domain, missing->domain->name) &&
             !text_equal(request->domain, section->domain->name)) ||
            (purposes[section->purpose].is_shared &&
             !map_mark(project->arena, &shared, section->domain->name)))
            continue;
        order.algorithm =
            request->algorithm < 0 ? section->algorithm : (enum algorithm)request->algorithm;
        if (missing->follows_revocation) {
            error_set(&why, STATUS_WANTING, "its last key was revoked; %s", missing->fix);
            key_order_fail(project->arena, &order, &why);
        }
        order.token = request->token;
        vec_add(project->arena, orders, order);
    }
    return true;
}

bool missing_make(struct key_maker *maker, const struct key_orders *orders,
                  const struct secret *passphrase, struct error *err)
{
    struct project *project = maker->journal->project;

    /* Key files without a lock would look, after a kill, as if that had been lost. */
    if (orders->count && !path_exists(project->lock_path) && !project_save_lock(project, err))
        return false;
    maker->total = orders->count;
    for (size_t i = 0; i < orders->count; i++)
        orders->items[i].request.passphrase = passphrase;
    while (maker->done < orders->count) {
        add_new_keys(maker, key_orders_part(orders, maker->done));
        if (maker->journal->entries.count && !journal_commit(maker->journal, err))
            return false;
    }
    return true;
}
