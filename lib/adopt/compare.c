#include "adopt/compare.h"

#include "dns/name.h"
#include "https/binding.h"
#include "site/kept.h"
#include "site/meaning.h"

static bool mean_same(struct arena *arena, enum family family, const struct record *a,
                      const struct record *b)
{
    struct binding bindings[2];
    struct error ignored;

    if (a->type == TYPE_TXT)
        return meaning_is_same(arena, family, a, b);
    return a->type != TYPE_CNAME && binding_parse(arena, a, &bindings[0], &ignored) &&
           binding_parse(arena, b, &bindings[1], &ignored) &&
           !binding_difference(arena, &bindings[0], &bindings[1]);
}

/* The record with the same data, or else one that means the same; or NULL. */
static const struct record *counterpart(struct arena *arena, enum family family,
                                        const struct records *records, const struct record *record)
{
    for (size_t i = 0; i < records->count; i++)
        if (record_same_value(&records->items[i], record))
            return &records->items[i];
    for (size_t i = 0; i < records->count; i++)
        if (mean_same(arena, family, &records->items[i], record))
            return &records->items[i];
    return NULL;
}

bool compare_site_has(const struct adoption *adoption, const struct record *record)
{
    const struct wanted_set *set =
        wanted_find(&adoption->project->wanted, record->owner, record->type);
    struct record served = *record;
    struct records wanted =
        set ? kept_fill(adoption->arena, set, &(struct records){&served, 1}) : (struct records){0};

    return set && counterpart(adoption->arena, set->family, &wanted, record);
}

static void compare_set(struct adoption *adoption, const struct adopted_domain *domain,
                        const struct wanted_set *set, const struct records *served)
{
    struct arena scratch = {0};
    const char *subject = arena_printf(&scratch, "%s %s", name_bare(&scratch, set->owner),
                                       type_name(&scratch, set->type));
    struct records filled = kept_fill(&scratch, set, served);
    const struct record *first = records_first(served, set->type);

    for (size_t i = 0; i < filled.count; i++) {
        const struct record *wanted = &filled.items[i];
        const struct record *found = counterpart(&scratch, set->family, served, wanted);

        if (!found && served->count == 1 && set->records.count == 1)
            adoption_remark(adoption, domain, REMARK_DIFFERS, "%s is %s, and would become %s",
                            subject, record_data_text(&scratch, first),
                            record_data_text(&scratch, wanted));
        else if (!found)
            adoption_remark(adoption, domain, REMARK_DIFFERS, "%s would gain %s", subject,
                            record_data_text(&scratch, wanted));
        else if (!record_same_value(found, wanted))
            adoption_remark(adoption, domain, REMARK_NOTE,
                            "%s is spelt %s by 'domtool zone', which means the same", subject,
                            record_data_text(&scratch, wanted));
    }
    if (first && first->ttl != set->ttl)
        adoption_remark(adoption, domain, REMARK_DIFFERS,
                        "%s has a TTL of %u, which would become %u", subject, first->ttl, set->ttl);
    arena_release(&scratch);
}

/* A domain's records are sorted, and one of a large zone may have very many. */
static struct records served_at(const struct adopted_domain *domain, const struct wanted_set *set)
{
    size_t low = 0, high = domain->records.count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const struct record *record = &domain->records.items[middle];
        int order = name_compare(record->owner, set->owner);

        if (order < 0 || (!order && record->type < set->type))
            low = middle + 1;
        else
            high = middle;
    }
    if (low == domain->records.count || domain->records.items[low].type != set->type ||
        name_compare(domain->records.items[low].owner, set->owner))
        return (struct records){0};
    return adopted_rrset_at(domain, low);
}

void compare_with_served(struct adoption *adoption, const struct wanted *wanted,
                         bool absence_counts)
{
    for (size_t i = 0; i < wanted->sets.count; i++) {
        const struct wanted_set *set = wanted->sets.items[i];
        const struct adopted_domain *domain = adoption_domain_of(adoption, set->owner);

        if (!domain || domain->failure || set->domain->is_stand_in)
            continue;

        struct records served = served_at(domain, set);

        if (served.count || absence_counts)
            compare_set(adoption, domain, set, &served);
    }
}
