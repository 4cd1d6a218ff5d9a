#include "zonefile/zone.h"

#include "dns/dnssec.h"
#include "dns/name.h"
#include "zonefile/dialect.h"
#include "zonefile/types.h"

#include <string.h>

struct numbered {
    struct record record;
    size_t position;
};

static int compare_keys(const struct record *record, const char *name, uint16_t type)
{
    int order = name_compare(record->owner, name);

    return order ? order : ORDER_OF(record->type, type);
}

static int compare_numbered(const void *left, const void *right)
{
    const struct numbered *a = left, *b = right;
    int order = compare_keys(&a->record, b->record.owner, b->record.type);

    if (!order)
        order = bytes_compare(a->record.rdata, b->record.rdata);
    return order ? order : ORDER_OF(a->position, b->position);
}

/* Within a run of lines for one name BIND keeps an RRset's first TTL; a later run overrides it. */
static void settle_ttls(struct records *records)
{
    struct arena scratch = {0};
    struct map runs = {0};
    struct run {
        size_t start;
        uint32_t ttl;
    } **run_of = arena_alloc(&scratch, records->count, sizeof(struct run *));

    for (size_t i = 0, start = 0; i < records->count; i++) {
        const struct record *record = &records->items[i];
        const char *key = arena_printf(&scratch, "%s %u", record->owner, record->type);

        if (strcmp(record->owner, records->items[start].owner) != 0 ||
            record->place.file != records->items[start].place.file)
            start = i;
        if (!(run_of[i] = map_get(&runs, key)))
            map_put(&scratch, &runs, key, run_of[i] = arena_new(&scratch, struct run));
        if (run_of[i]->start != start + 1)
            *run_of[i] = (struct run){start + 1, record->ttl};
    }
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].type != TYPE_RRSIG)
            records->items[i].ttl = run_of[i]->ttl;
    arena_release(&scratch);
}

void zone_init(struct arena *arena, struct zone *zone, struct records records, const char *origin)
{
    const struct record *soa = records_first(&records, TYPE_SOA);
    struct arena scratch = {0};
    struct numbered *sorted = arena_alloc(&scratch, records.count, sizeof(*sorted));

    *zone = (struct zone){.apex = soa ? soa->owner : origin ? origin : ".", .has_soa = soa};
    settle_ttls(&records);
    for (size_t i = 0; i < records.count; i++)
        sorted[i] = (struct numbered){records.items[i], i};
    array_sort(sorted, records.count, sizeof(*sorted), compare_numbered);
    zone->records.items = records.items;
    for (size_t i = 0; i < records.count; i++) {
        const struct record *record = &sorted[i].record;

        if (!name_is_within(record->owner, zone->apex))
            vec_add(arena, &zone->outside, *record);
        else if (!i || compare_keys(&sorted[i - 1].record, record->owner, record->type) ||
                 !bytes_equal(sorted[i - 1].record.rdata, record->rdata))
            zone->records.items[zone->records.count++] = *record;
    }
    arena_release(&scratch);
}

bool zone_load(struct arena *arena, struct zone *zone, const char *path, const char *origin,
               struct error *err)
{
    struct zonefile file = {.origin = origin, .is_lenient = true};

    if (!zonefile_read(arena, path, &file, err))
        return false;

    const struct record *soa = records_first(&file.records, TYPE_SOA);

    if (!file.records.count)
        return fail(err, "%s holds no records", path);
    if (soa && origin && strcmp(soa->owner, origin) != 0)
        return fail(err, "%s:%u: the SOA is for %s, not for the origin %s", soa->place.file,
                    soa->place.line, soa->owner, origin);
    zone_init(arena, zone, file.records, origin);
    zone->notes = file.notes;
    return true;
}

/* The records from the first that does not sort before that name and type. */
static struct records records_from(const struct zone *zone, const char *name, uint16_t type)
{
    size_t low = 0, high = zone->records.count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (compare_keys(&zone->records.items[middle], name, type) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == zone->records.count)
        return (struct records){0};
    return (struct records){.items = zone->records.items + low, .count = zone->records.count - low};
}

struct records zone_rrset(const struct zone *zone, const char *name, uint16_t type)
{
    struct records rest = records_from(zone, name, type), rrset = {.items = rest.items};

    while (rrset.count < rest.count && !compare_keys(&rest.items[rrset.count], name, type))
        rrset.count++;
    return rrset;
}

struct records zone_subtree(const struct zone *zone, const char *name)
{
    struct records rest = records_from(zone, name, 0), subtree = {.items = rest.items};

    while (subtree.count < rest.count && name_is_within(rest.items[subtree.count].owner, name))
        subtree.count++;
    return subtree;
}

/* An empty non-terminal exists too. */
static bool name_exists(const struct zone *zone, const char *name)
{
    struct records rest = records_from(zone, name, 0);

    return rest.count && name_is_within(rest.items[0].owner, name);
}

/* Copies an RRset, and what signs it, to a section under the name asked for. */
static bool add_rrset(struct arena *arena, const struct zone *zone, struct message *message,
                      const char *node, const char *owner, uint16_t type)
{
    struct records parts[] = {zone_rrset(zone, node, type), zone_rrset(zone, node, TYPE_RRSIG)};
    struct rrsig rrsig;

    for (size_t part = 0; part < COUNT_OF(parts) && parts[0].count; part++) {
        for (size_t i = 0; i < parts[part].count; i++) {
            struct record record = parts[part].items[i];

            if (part && (!rrsig_parse(arena, &record, &rrsig) || rrsig.covered != type))
                continue;
            record.owner = owner;
            vec_add(arena, &message->answer, record);
        }
    }
    return parts[0].count;
}

/* The highest delegation or DNAME that takes the name out of the zone's own hands. */
static const char *find_diversion(const struct zone *zone, const char *name, uint16_t type,
                                  bool *is_cut)
{
    const char *found = NULL;

    for (const char *at = name; at && name_is_within(at, zone->apex); at = name_parent(at)) {
        bool cut = zone->has_soa && strcmp(at, zone->apex) != 0 &&
                   (at != name || type != TYPE_DS) && zone_rrset(zone, at, TYPE_NS).count;

        if (cut || (at != name && zone_rrset(zone, at, TYPE_DNAME).count)) {
            found = at;
            *is_cut = cut;
        }
    }
    return found;
}

/* The name itself, or the wildcard that stands in for it (RFC 4592); or NULL. */
static const char *find_node(struct arena *arena, const struct zone *zone, const char *name)
{
    const char *encloser = name;

    while (encloser && !name_exists(zone, encloser))
        encloser = name_parent(encloser);
    if (!encloser || encloser == name)
        return encloser;

    const char *wildcard = name_join(arena, "*", encloser);

    return wildcard && name_exists(zone, wildcard) ? wildcard : NULL;
}

static bool is_left_to_provider(const struct zone *zone, const char *node, uint16_t type)
{
    struct records aliases = zone_rrset(zone, node, TYPE_PROVIDER_ALIAS);

    for (size_t i = 0; i < aliases.count; i++)
        if (dialect_alias_covers(&aliases.items[i], type))
            return true;
    return false;
}

struct answer zone_answer(struct arena *arena, const struct zone *zone, const char *name,
                          uint16_t type)
{
    struct message message = {.authoritative = true};
    bool is_cut = false;
    const char *diversion = find_diversion(zone, name, type, &is_cut);
    const char *node = diversion ? NULL : find_node(arena, zone, name);

    if (node && is_left_to_provider(zone, node, type))
        return (struct answer){.kind = ANSWER_FAILED, .name = name};
    message.authority =
        zone_rrset(zone, is_cut ? diversion : zone->apex, is_cut ? TYPE_NS : TYPE_SOA);
    if (is_cut)
        message.authoritative = false;
    else if (diversion)
        add_rrset(arena, zone, &message, diversion, diversion, TYPE_DNAME);
    else if (!node)
        message.rcode = RCODE_NXDOMAIN;
    else if (!add_rrset(arena, zone, &message, node, name, type))
        add_rrset(arena, zone, &message, node, name, TYPE_CNAME);

    struct answer answer = answer_of(arena, &message, name, type);

    answer.from_wildcard = node && node != name;
    return answer;
}
