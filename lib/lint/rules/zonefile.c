#include "lint/rules/zonefile.h"

#include "base/text.h"
#include "lint/findings.h"
#include "zonefile/types.h"

#include <string.h>

static bool may_stand_beside_alias(uint16_t type)
{
    return type == TYPE_RRSIG || type == TYPE_NSEC;
}

/* At a wanted name, cname-conflict has said it. */
static bool is_reported(const struct check *check, const char *owner)
{
    static const uint16_t types[] = {TYPE_CNAME, TYPE_TXT, TYPE_HTTPS};

    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (wanted_find(&check->project->wanted, owner, types[i]) &&
            zone_rrset(check->zone, owner, types[i] == TYPE_CNAME ? TYPE_TXT : types[i]).count)
            return true;
    return false;
}

static const struct record *other_data(const struct check *check, const struct record *alias)
{
    struct records rest = zone_subtree(check->zone, alias->owner);

    for (size_t i = 0; i < rest.count && strcmp(rest.items[i].owner, alias->owner) == 0; i++)
        if (&rest.items[i] != alias && !may_stand_beside_alias(rest.items[i].type))
            return &rest.items[i];
    return NULL;
}

static void report_note(struct check *check, const struct zonefile_note *note)
{
    const char *more = note->count == 1
                           ? ""
                           : arena_printf(check->arena, " (and %zu more record%s)", note->count - 1,
                                          text_plural(note->count - 1));
    struct finding *finding =
        note->is_dialect
            ? report(check, RULE_ZONE_DIALECT, &note->first,
                     "change it only if a name server is to load this file",
                     "BIND would not load %s%s", note->message, more)
            : report(check, RULE_ZONE_DATA_UNREAD, &note->first,
                     "check the file with the server's own tool, such as named-checkzone",
                     "servers may refuse the file for %s%s", note->message, more);

    finding->name = note->first.owner ? note->first.owner : check->zone->apex;
    finding->cause = note->message;
}

void check_zone_loads(struct check *check)
{
    const struct zone *zone = check->zone;

    for (size_t i = 0; i < zone->notes.count; i++)
        report_note(check, zone->notes.items[i]);
    if (zone->has_soa && !zone_rrset(zone, zone->apex, TYPE_NS).count)
        report(check, RULE_ZONE_UNLOADABLE, zone_rrset(zone, zone->apex, TYPE_SOA).items,
               "add the zone's NS records", "the zone has no NS record, so servers refuse it")
            ->name = zone->apex;
    for (size_t i = 0; i < zone->records.count; i++) {
        const struct record *alias = &zone->records.items[i];
        const struct record *other = alias->type == TYPE_CNAME ? other_data(check, alias) : NULL;

        if (!other || is_reported(check, alias->owner))
            continue;

        struct finding *finding =
            report(check, RULE_ZONE_UNLOADABLE, alias, "remove one of them",
                   "a CNAME stands beside a record of type %s, so servers refuse the zone",
                   zonetype_name(check->arena, other->type));

        finding->name = finding->cause = alias->owner;
    }
}
