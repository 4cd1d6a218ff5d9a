/* The ech of an https entry where it is not pasted, and the rings that such entries share. */
#include "site/sections.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "https/ech_record.h"

#include <string.h>

static bool says_keep(const struct field *field)
{
    return field->value->kind == NODE_TEXT &&
           text_choice(field->value->text, (const char *const[]){"keep", NULL}) == 0;
}

bool site_ech_is_elsewhere(const struct field *field)
{
    return field && (field->value->kind == NODE_MAPPING || says_keep(field));
}

/* Clients ignore a config whose last label could be taken for part of an IPv4 address. */
static bool ends_in_number(const char *name)
{
    while (!name_is_root(name_parent(name)))
        name = name_parent(name);
    return text_made_of(name, TEXT_DIGITS ".") ||
           (text_starts_with(name, "0x") && text_made_of(name + 2, TEXT_DIGITS "abcdef."));
}

static bool read_managed(struct problems *problems, const struct field *field, struct site_ech *ech)
{
    static const char *const keys[] = {"public-name", "lifetime", NULL};
    const struct field *name = field_require(problems, field, "public-name", "cover.example.com");

    field_mapping(problems, field, keys);
    field_long_duration(problems, field_get(field, "lifetime"), DURATION_MAX, &ech->lifetime);
    if (!field_name(problems, name, NAME_HOST, &ech->public_name))
        return false;
    if (!ends_in_number(ech->public_name) && name_label_count(ech->public_name) > 1)
        return true;
    field_reject(problems, name,
                 "write in full a host name that the TLS server has a certificate for",
                 "'%s' cannot be a public name", name_bare(problems->arena, ech->public_name));
    return false;
}

const struct site_ech *site_read_ech(struct problems *problems, const struct field *field,
                                     const struct svcb *svcb)
{
    const struct svcb_param *mandatory = svcb_find(svcb, SVCB_MANDATORY);
    struct site_ech *ech = arena_new(problems->arena, struct site_ech);
    uint32_t key;

    ech->place = field->place;
    for (struct bytes rest = mandatory ? mandatory->value : (struct bytes){0};
         bytes_take_number(&rest, 2, &key);)
        ech->is_mandatory = ech->is_mandatory || key == SVCB_ECH;
    return says_keep(field) || read_managed(problems, field, ech) ? ech : NULL;
}

static struct site_ring *ring_named(const struct site *site, const char *name)
{
    const struct site_domain *holder = name ? map_get(&site->shared, name) : NULL;

    return holder ? holder->rings.items[0] : NULL;
}

static struct site_ring *add_ring(struct arena *arena, struct site *site,
                                  const struct site_ech *ech)
{
    struct site_domain *holder = arena_new(arena, struct site_domain);

    *holder = (struct site_domain){ech->public_name, ech->place};

    struct site_ring *ring = site_add_ring(
        arena, holder, (struct site_ring){PURPOSE_ECH, .place = ech->place, ALGORITHM_X25519});

    map_put(arena, &site->shared, holder->name, holder);
    vec_add(arena, &site->rings, ring);
    return ring;
}

static void add_use(struct arena *arena, struct site_ring *ring, const struct site_domain *domain,
                    const struct site_record *entry)
{
    bool is_wanted = entry->ech && entry->ech->public_name;

    if (is_wanted || !entry->ech)
        ring->served.ttl = time_later(ring->served.ttl, entry->record.ttl);
    vec_add(arena, &ring->uses,
            (struct site_use){entry->record.owner, domain->name, is_wanted, true});
}

static void index_managed(struct problems *problems, struct site *site,
                          const struct site_domain *domain, const struct site_record *entry)
{
    const struct site_ech *ech = entry->ech;

    if (!ech || !ech->public_name)
        return;

    struct site_ring *ring = ring_named(site, ech->public_name);

    if (!ring)
        ring = add_ring(problems->arena, site, ech);
    if (ech->lifetime && ring->lifetime && ech->lifetime != ring->lifetime)
        problems_add(problems, ech->place, "give both the same, or leave one out",
                     "the entry on line %u shares the key of %s, but has another lifetime",
                     ring->place.line, name_bare(problems->arena, ech->public_name));
    if (ech->lifetime && !ring->lifetime) {
        ring->lifetime = ech->lifetime;
        ring->place = ech->place;
    }
    add_use(problems->arena, ring, domain, entry);
}

/* A pasted value may hold one of our keys, which the servers then need for as long. */
static void index_pasted(struct problems *problems, struct site *site,
                         const struct site_domain *domain, const struct site_record *entry)
{
    struct ech_configs configs = ech_record_configs(problems->arena, &entry->record);

    for (size_t i = 0; i < configs.count; i++) {
        struct site_ring *ring = ring_named(site, configs.items[i].canonical_name);

        if (ring)
            add_use(problems->arena, ring, domain, entry);
    }
}

/* So may one that is kept, which is looked for among the keys that its domain uses. */
static void index_kept(struct problems *problems, struct site *site,
                       const struct site_domain *domain, const struct site_record *entry)
{
    struct map added = {0};

    for (size_t i = 0; i < domain->records.count; i++) {
        const struct site_ech *other = domain->records.items[i].ech;
        struct site_ring *ring = other ? ring_named(site, other->public_name) : NULL;

        if (ring && map_mark(problems->arena, &added, other->public_name))
            add_use(problems->arena, ring, domain, entry);
    }
}

static void index_unmanaged(struct problems *problems, struct site *site,
                            const struct site_domain *domain, const struct site_record *entry)
{
    if (!entry->ech)
        index_pasted(problems, site, domain, entry);
    else if (!entry->ech->public_name)
        index_kept(problems, site, domain, entry);
}

void site_index_ech(struct problems *problems, struct site *site)
{
    for (int pass = 0; !pass || (pass == 1 && site->shared.count); pass++) {
        for (size_t i = 0; i < site->domains.count; i++) {
            const struct site_domain *domain = site->domains.items[i];

            for (size_t j = 0; j < domain->records.count; j++)
                (pass ? index_unmanaged : index_managed)(problems, site, domain,
                                                         &domain->records.items[j]);
        }
    }
}
