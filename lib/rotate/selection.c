#include "rotate/selection.h"

#include "base/text.h"
#include "dns/name.h"

static struct rotation *add(struct rotations *rotations, const struct site_domain *domain,
                            const struct site_domainauth *entry)
{
    struct project *project = rotations->project;

    return rotations_add(rotations,
                         ring_of(project->arena, &project->site, &project->lock, domain, entry));
}

static void add_domain(struct rotations *rotations, const struct ring_filter *filter,
                       const struct site_domain *domain)
{
    if (domain->dive && filter->purpose != PURPOSE_DOMAINAUTH && !filter->service)
        add(rotations, domain, NULL);
    for (size_t i = 0; filter->purpose != PURPOSE_DIVE && i < domain->domainauth.count; i++) {
        const struct site_domainauth *entry = &domain->domainauth.items[i];

        if (!filter->service ||
            text_equal(filter->service, entry->service ? entry->service : "any"))
            add(rotations, domain, entry);
    }
}

bool selection_add(struct rotations *rotations, const struct ring_filter *filter, struct error *err)
{
    const struct project *project = rotations->project;

    for (size_t i = 0; i < project->site.domains.count; i++)
        if (!filter->domain || text_equal(filter->domain, project->site.domains.items[i]->name))
            add_domain(rotations, filter, project->site.domains.items[i]);
    return rotations->count ||
           fail(err, "%s has no such dive or domainauth entry, so there are no keys to rotate",
                project->site_path);
}

struct rotation *selection_narrow(struct rotations *rotations,
                                  bool (*qualifies)(const struct ring *ring), struct error *err)
{
    struct arena *arena = rotations->project->arena;
    struct rotation *found = rotations->items[0];
    struct strings choices = {0};
    bool only_dive = false;

    for (size_t i = 0; !qualifies && i < rotations->count; i++)
        only_dive = only_dive || !rotations->items[i]->ring.entry;
    for (size_t i = 0; i < rotations->count; i++) {
        const struct ring *ring = &rotations->items[i]->ring;

        if ((only_dive && ring->entry) || (qualifies && !qualifies(ring)))
            continue;
        found = rotations->items[i];
        vec_add(arena, &choices, ring_arguments(arena, ring));
    }
    if (choices.count > 1) {
        error_set(err, STATUS_INVALID, "say which keys: '%s' or '%s'%s", choices.items[0],
                  choices.items[1], choices.count > 2 ? ", among others" : "");
        return NULL;
    }
    rotations->count = 1;
    return rotations->items[0] = found;
}

struct rotation *selection_add_key(struct rotations *rotations, const struct lock_key *key,
                                   struct error *err)
{
    const struct project *project = rotations->project;
    const struct site_domain *domain = site_find(&project->site, key->domain);
    const struct site_domainauth *entry = domain && key->purpose == PURPOSE_DOMAINAUTH
                                              ? site_find_service(domain, key->service)
                                              : NULL;

    if (domain && (key->purpose == PURPOSE_DIVE ? domain->dive != NULL : entry != NULL))
        return add(rotations, domain, entry);
    error_set(err, STATUS_INVALID,
              "%s no longer has the %s entry of %s that the key belongs to; put it back first",
              project->site_path, purpose_names[key->purpose],
              name_bare(project->arena, key->domain));
    return NULL;
}
