#include "site/wanted.h"

#include "base/text.h"
#include "dns/name.h"
#include "https/ech_record.h"
#include "site/ech_keys.h"
#include "site/exempt.h"

#include <string.h>

struct builder {
    struct wanted *wanted;
    const struct site *site;
    const struct lock *lock;
    struct problems *problems;
    struct arena *arena;
    const struct site_domain *domain;
    struct map ech_lists; /* by public name, where there are keys */
};

const struct wanted_set *wanted_find(const struct wanted *wanted, const char *owner, uint16_t type)
{
    const struct wanted_sets *sets = map_get(&wanted->by_owner, owner);

    for (size_t i = 0; sets && i < sets->count; i++)
        if (sets->items[i]->type == type)
            return sets->items[i];
    return NULL;
}

static bool is_alias(enum family family, const struct record *record)
{
    static const uint8_t zeros[2] = {0};

    if (family == FAMILY_HTTPSSVC)
        return record->rdata.data[0] == 0;
    return record->type == TYPE_HTTPS && memcmp(record->rdata.data, zeros, 2) == 0;
}

static bool may_join(struct builder *builder, const struct wanted_set *set,
                     const struct record *record, enum family family)
{
    const struct record *first = &set->records.items[0];
    const char *clash = NULL, *fix = "remove one of the two";

    if (set->type == TYPE_CNAME || record->type == TYPE_CNAME) {
        clash = "a CNAME must be alone at its name";
        fix = "remove one, or tell them apart with account";
    } else if (set->type != record->type) {
        return true;
    } else if (set->family != family) {
        clash = "the name belongs to another section";
    } else if (is_alias(family, first) && is_alias(family, record)) {
        clash = "a name can have only one alias";
    } else if (is_alias(family, first) || is_alias(family, record)) {
        clash = "clients ignore service entries that stand beside an alias";
    }
    if (!clash)
        return true;
    problems_add(builder->problems, record->place, fix,
                 "%s also has the record from line %u, and %s",
                 name_bare(builder->arena, record->owner), first->place.line, clash);
    return false;
}

static bool holds(const struct wanted_set *set, const struct record *record)
{
    for (size_t i = 0; set->type == record->type && i < set->records.count; i++)
        if (bytes_equal(set->records.items[i].rdata, record->rdata))
            return true;
    return false;
}

/* NULL where the record clashes with one that is there. */
static struct wanted_set *set_for(struct builder *builder, const struct record *record,
                                  enum family family)
{
    struct wanted_sets *sets = map_get(&builder->wanted->by_owner, record->owner);

    if (!sets) {
        sets = arena_new(builder->arena, struct wanted_sets);
        map_put(builder->arena, &builder->wanted->by_owner, record->owner, sets);
    }
    for (size_t i = 0; i < sets->count; i++) {
        if (!holds(sets->items[i], record) && !may_join(builder, sets->items[i], record, family))
            return NULL;
        if (sets->items[i]->type == record->type)
            return sets->items[i];
    }

    struct wanted_set *set = arena_new(builder->arena, struct wanted_set);

    *set = (struct wanted_set){.owner = record->owner,
                               .type = record->type,
                               .ttl = record->ttl,
                               .family = family,
                               .domain = builder->domain};
    vec_add(builder->arena, sets, set);
    vec_add(builder->arena, &builder->wanted->sets, set);
    return set;
}

static struct wanted_set *add_record(struct builder *builder, struct record record,
                                     enum family family)
{
    struct wanted_set *set = set_for(builder, &record, family);

    if (!set)
        return NULL;
    if (record.ttl < set->ttl)
        set->ttl = record.ttl;
    if (set->wire_size > WANTED_MAX_RRSET || holds(set, &record))
        return set;
    vec_add(builder->arena, &set->records, record);
    set->wire_size += RECORD_OVERHEAD + record.rdata.size;
    if (set->wire_size > WANTED_MAX_RRSET)
        problems_add(builder->problems, record.place, "shorten them, or use other names",
                     "the records at %s are over the limit of %d bytes, so no DNS answer could "
                     "hold them",
                     name_bare(builder->arena, record.owner), WANTED_MAX_RRSET);
    return set;
}

static struct wanted_set *add_txt(struct builder *builder, enum family family, const char *owner,
                                  uint32_t ttl, struct place place, const char *text)
{
    struct bytes rdata = rdata_from_txt(builder->arena, bytes_of(text));

    return add_record(builder, (struct record){owner, TYPE_TXT, ttl, rdata, place}, family);
}

/* The last key of an exempt section can leave DNS first, and be revoked later. */
static bool left_by_revocation(const struct lock_key *key)
{
    return key->revoked && (!key->gone || key->gone >= key->revoked);
}

/* The keys of a ring that belong in the zone. Notes an entry that has none. */
static struct lock_keys keys_in_zone(struct builder *builder, struct missing_key entry)
{
    struct arena *arena = builder->arena;
    const struct site_ring *section = entry.section;
    const struct purpose_traits *traits = &purposes[section->purpose];
    const char *domain = section->domain->name, *service = section->service;
    struct lock_keys ring = lock_ring(arena, builder->lock, domain, section->purpose, service);
    struct lock_keys in_zone = {0};

    for (size_t i = 0; i < ring.count; i++)
        if (lock_key_in_zone(ring.items[i]))
            vec_add(arena, &in_zone, ring.items[i]);
    if (in_zone.count || lock_ring_withdrawn(&ring) ||
        (traits->has_policy && exempt_section(section->domain)))
        return in_zone;
    entry.domain = builder->domain;
    entry.message =
        arena_printf(arena, "%s has no %s key%s%s", name_bare(arena, domain), traits->title,
                     service ? " for the service " : "", service ? service : "");
    entry.follows_revocation = ring.count && left_by_revocation(ring.items[ring.count - 1]);
    entry.fix = arena_printf(arena, "run: domtool %s %s",
                             entry.follows_revocation ? "rotate start" : "key generate",
                             service ? purpose_arguments(arena, section->purpose, domain, service)
                                     : site_ring_arguments(arena, section));
    if (builder->lock->if_lost)
        entry.fix = arena_printf(arena, "the lock is missing; %s", builder->lock->if_lost);
    vec_add(arena, &builder->wanted->missing_keys, entry);
    return in_zone;
}

/* The policy with its stamp from the lock. */
static struct dive_policy wanted_policy(const struct site_domain *domain, const struct lock *lock)
{
    const struct lock_domain *locked = lock_find_domain(lock, domain->name);
    struct dive_policy policy = domain->dive->policy;

    policy.invalidate_keys_cache = locked ? locked->stamp : 0;
    return policy;
}

struct dive_key wanted_dive_key(const struct site_domain *domain, const struct lock_key *key)
{
    struct dive_key record = domain->dive->keys.record;

    record.public = key->public;
    return record;
}

static void add_dive(struct builder *builder, const struct site_dive *dive)
{
    struct arena *arena = builder->arena;
    const struct site_domain *domain = builder->domain;
    struct dive_policy policy = wanted_policy(domain, builder->lock);
    const char *owner = dive_policy_owner(arena, domain->name);
    struct lock_keys keys =
        keys_in_zone(builder, (struct missing_key){site_ring_in(domain, PURPOSE_DIVE, NULL),
                                                   .owner = owner, .place = dive->place});
    struct lock_keys ring = lock_ring(arena, builder->lock, domain->name, PURPOSE_DIVE, NULL);

    if (!domain->is_stand_in && !exempt_ring_withdrawn(domain, &ring))
        add_txt(builder, FAMILY_DIVE_POLICY, owner, dive->ttl, dive->place,
                dive_policy_text(arena, &policy));
    for (size_t i = 0; i < keys.count; i++) {
        struct dive_key record = wanted_dive_key(domain, keys.items[i]);
        struct wanted_set *set = add_txt(
            builder, FAMILY_DIVE_KEY, dive_key_owner(arena, keys.items[i]->id, domain->name),
            dive->keys.ttl, dive->keys.place, dive_key_text(arena, &record));

        if (set)
            set->key = keys.items[i];
    }
}

static struct domainauth_record wanted_domainauth(const struct site_domainauth *entry,
                                                  enum domainauth_dialect dialect,
                                                  const struct lock_key *key)
{
    enum hash hash =
        dialect == DIALECT_VERAID ? veraid_key_hash(key->public.algorithm) : entry->digest;

    return (struct domainauth_record){key->public.algorithm, digest_of(hash, key->public.data),
                                      entry->ttl_override, entry->service};
}

static void add_domainauth(struct builder *builder, const struct site_domainauth *entry)
{
    struct arena *arena = builder->arena;
    const char *name = builder->domain->name;
    struct missing_key missing = {site_ring_in(builder->domain, PURPOSE_DOMAINAUTH, entry->service),
                                  .owner = domainauth_owner(arena, DIALECT_DOMAINAUTH, name),
                                  .place = entry->place};
    struct lock_keys keys = keys_in_zone(builder, missing);

    for (int is_veraid = 0; is_veraid <= entry->veraid; is_veraid++) {
        enum domainauth_dialect dialect = is_veraid ? DIALECT_VERAID : DIALECT_DOMAINAUTH;

        for (size_t i = 0; i < keys.count; i++) {
            struct domainauth_record record = wanted_domainauth(entry, dialect, keys.items[i]);

            add_txt(builder, is_veraid ? FAMILY_VERAID : FAMILY_DOMAINAUTH,
                    domainauth_owner(arena, dialect, name), entry->ttl, entry->place,
                    domainauth_record_text(arena, dialect, &record));
        }
    }
}

/* Empty while no key is listed. */
static struct bytes ech_list_for(struct builder *builder, const struct site_record *entry)
{
    const char *name = entry->ech->public_name;
    struct bytes *list = map_get(&builder->ech_lists, name);

    if (list)
        return *list;

    struct lock_keys keys = keys_in_zone(
        builder, (struct missing_key){site_find_ring(builder->site, name, PURPOSE_ECH, NULL),
                                      .owner = entry->record.owner, .place = entry->ech->place});
    const struct lock_key *key = ech_listed_key(&keys);

    list = arena_new(builder->arena, struct bytes);
    if (key)
        *list = ech_list_of(builder->arena, key->config);
    if (keys.count)
        map_put(builder->arena, &builder->ech_lists, name, list);
    return *list;
}

static void add_entry(struct builder *builder, const struct site_record *entry)
{
    const struct site_ech *ech = entry->ech;
    struct record record = ech && ech->public_name
                               ? ech_record_with(builder->arena, entry->record,
                                                 ech_list_for(builder, entry), ech->is_mandatory)
                               : entry->record;
    struct wanted_set *set = add_record(builder, record, entry->family);

    if (set && ech)
        vec_add(builder->arena, &set->ech_entries, entry);
}

static void add_domain(struct builder *builder, const struct site_domain *domain)
{
    builder->domain = domain;
    if (domain->dive)
        add_dive(builder, domain->dive);
    for (size_t i = 0; i < domain->domainauth.count; i++)
        add_domainauth(builder, &domain->domainauth.items[i]);
    for (size_t i = 0; i < domain->records.count; i++)
        add_entry(builder, &domain->records.items[i]);
}

/* A domain is its zone's apex, or has the records of one, so a CNAME cannot stand there. */
static void finish_set(struct builder *builder, const struct site *site, struct wanted_set *set)
{
    for (size_t i = 0; i < set->records.count; i++)
        set->records.items[i].ttl = set->ttl;
    if (set->type == TYPE_CNAME && site_find(site, set->owner))
        problems_add(builder->problems, set->records.items[0].place, "add a provider or a name",
                     "a validation CNAME must not stand at the domain itself (section 5.2.2)");
}

void wanted_build(struct wanted *wanted, const struct site *site, const struct lock *lock,
                  struct problems *problems)
{
    struct builder builder = {wanted, site, lock, problems, problems->arena, NULL};

    *wanted = (struct wanted){0};
    for (size_t i = 0; i < site->domains.count; i++)
        add_domain(&builder, site->domains.items[i]);
    /* Clients that hold a policy need its keys, so those outlast a section that was deleted. */
    wanted->orphans = orphans_find(builder.arena, site, lock, false);
    for (size_t i = 0; i < wanted->orphans.count; i++)
        if (lock_ring_in_zone(&wanted->orphans.items[i].keys))
            add_domain(&builder, wanted->orphans.items[i].section->domain);
    for (size_t i = 0; i < wanted->sets.count; i++)
        finish_set(&builder, site, wanted->sets.items[i]);
}

bool wanted_is_selected(const struct strings *names, const char *owner)
{
    for (size_t i = 0; i < names->count; i++)
        if (name_is_within(owner, names->items[i]))
            return true;
    return !names->count;
}

const struct site_use *wanted_first_use(const struct strings *names, const struct site_ring *ring)
{
    for (size_t i = 0; i < ring->uses.count; i++)
        if (ring->uses.items[i].is_wanted && wanted_is_selected(names, ring->uses.items[i].owner))
            return &ring->uses.items[i];
    return NULL;
}

struct wanted_sets wanted_select(struct arena *arena, const struct wanted *wanted,
                                 const struct strings *names)
{
    struct wanted_sets selected = {0};

    for (size_t i = 0; i < wanted->sets.count; i++)
        if (wanted_is_selected(names, wanted->sets.items[i]->owner))
            vec_add(arena, &selected, wanted->sets.items[i]);
    return selected;
}

const struct site_ech *wanted_ech_of(const struct wanted_set *set, const struct record *record)
{
    for (size_t i = 0; i < set->ech_entries.count; i++) {
        const struct site_record *entry = set->ech_entries.items[i];

        if (entry->record.place.line == record->place.line &&
            entry->record.place.column == record->place.column)
            return entry->ech;
    }
    return NULL;
}

const char *wanted_shown_owner(struct arena *arena, const struct wanted_set *set)
{
    return set->key ? arena_printf(arena, "%s.%s", set->key->id, name_parent(set->owner))
                    : set->owner;
}
