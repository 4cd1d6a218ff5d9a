#include "export/zone_output.h"

#include "base/json.h"
#include "base/table.h"
#include "dns/name.h"
#include "https/httpssvc.h"
#include "site/kept.h"

#include <stdlib.h>

const char *const zone_format_names[] = {"bind",    "json",       "table", "nsupdate",
                                         "octodns", "dnscontrol", NULL};
const char *const zone_format_suffixes[] = {"inc", "json", "txt", "nsupdate", "yaml", "js"};

/* The draft's own form of a record that servers know only by number; NULL for any other. */
static const char *draft_text(struct arena *arena, const struct wanted_set *set,
                              const struct record *record)
{
    struct httpssvc parsed;
    struct error ignored;

    if (set->family != FAMILY_HTTPSSVC ||
        !httpssvc_from_wire(arena, record->rdata, &parsed, &ignored))
        return NULL;
    return httpssvc_to_text(arena, &parsed);
}

/* No $ORIGIN or $TTL, and no field left to a default, so it means the same in any zone. */
static bool write_bind(struct arena *arena, struct zone_output *output, FILE *out,
                       struct error *err)
{
    const struct site_domain *domain = NULL;

    (void)err;
    fputs("; Written by domtool zone. Change the site file, not this one.\n", out);
    for (size_t i = 0; i < output->sets.count; i++) {
        const struct wanted_set *set = output->sets.items[i];

        if (set->domain != domain)
            fprintf(out, "\n; %s\n", name_bare(arena, set->domain->name));
        domain = set->domain;
        for (size_t j = 0; j < set->records.count; j++) {
            struct record record = set->records.items[j];
            const char *comment = draft_text(arena, set, &record);

            if (comment)
                fprintf(out, "; HTTPSSVC %s\n", comment);
            if (kept_is_one(set, &record))
                fputs("; ech: keep, whose value is not known here\n", out);
            record.owner = wanted_shown_owner(arena, set);
            fprintf(out, "%s\n", record_text(arena, &record));
        }
    }
    return true;
}

/* What a DNS host's web form asks for: TXT without quotes or escapes. */
static const char *plain_value(struct arena *arena, const struct wanted_set *set,
                               const struct record *record)
{
    const char *draft = draft_text(arena, set, record);

    if (set->type == TYPE_TXT)
        return bytes_text(record_txt(arena, record));
    return draft ? draft : record_data_text(arena, record);
}

static json_t *record_json(struct arena *arena, const struct wanted_set *set,
                           const struct record *record)
{
    return json_pack("{s:s, s:s, s:I, s:s, s:o, s:s, s:s, s:I}", "name",
                     wanted_shown_owner(arena, set), "type", type_name(arena, set->type), "ttl",
                     (json_int_t)set->ttl, "data", record_data_text(arena, record), "value",
                     json_text(plain_value(arena, set, record)), "domain",
                     name_bare(arena, set->domain->name), "section", family_section(set->family),
                     "line", (json_int_t)record->place.line);
}

static bool write_json(struct arena *arena, struct zone_output *output, FILE *out,
                       struct error *err)
{
    json_t *records = json_array();

    (void)err;
    for (size_t i = 0; i < output->sets.count; i++) {
        const struct wanted_set *set = output->sets.items[i];

        for (size_t j = 0; j < set->records.count; j++)
            json_array_append_new(records, record_json(arena, set, &set->records.items[j]));
    }
    json_write_line(out, json_pack("{s:i, s:o}", "version", 1, "records", records));
    return true;
}

static bool write_table(struct arena *arena, struct zone_output *output, FILE *out,
                        struct error *err)
{
    struct table table = {.arena = arena, .columns = 4};

    (void)err;
    table_add_row(&table, (const char *[]){"NAME", "TYPE", "TTL", "VALUE"});
    for (size_t i = 0; i < output->sets.count; i++) {
        const struct wanted_set *set = output->sets.items[i];

        for (size_t j = 0; j < set->records.count; j++)
            table_add_row(&table, (const char *[]){
                                      wanted_shown_owner(arena, set), type_name(arena, set->type),
                                      arena_printf(arena, "%u", set->ttl),
                                      plain_value(arena, set, &set->records.items[j])});
    }
    table_write(&table, "", out);
    return true;
}

static void write_deletion(const struct zone_output *output, const char *owner, size_t *count,
                           FILE *out)
{
    if (!owner || !wanted_is_selected(&output->names, owner) ||
        wanted_find(output->wanted, owner, TYPE_TXT))
        return;
    fprintf(out, "update delete %s IN TXT\n", owner);
    ++*count;
}

/* Whatever the lock has taken out of the zone. Returns the number of lines. */
static size_t write_deletions(struct arena *arena, const struct zone_output *output,
                              const struct lock_domain *domain, bool with_retired, FILE *out)
{
    size_t count = 0;

    if (!domain)
        return 0;

    struct lock_keys ring = lock_ring(arena, output->lock, domain->name, PURPOSE_DIVE, NULL);

    if (lock_ring_withdrawn(&ring) && (with_retired || lock_ring_in_zone(&ring)))
        write_deletion(output, dive_policy_owner(arena, domain->name), &count, out);
    for (size_t i = 0; i < domain->keys.count; i++) {
        const struct lock_key *key = domain->keys.items[i];

        if (key->state != KEY_REMOVED && !(with_retired && purposes[key->purpose].has_own_name))
            continue;

        struct strings owners = purpose_owners(arena, key->purpose, key->domain, key->id);

        for (size_t j = 0; j < owners.count; j++)
            write_deletion(output, owners.items[j], &count, out);
    }
    return count;
}

/* Validation tokens share their names with other people's records, so they are only added. */
static void write_update(struct arena *arena, const struct wanted_set *set, FILE *out)
{
    if (set->family != FAMILY_DCV || set->type != TYPE_TXT)
        fprintf(out, "update delete %s IN %s\n", set->owner, type_name(arena, set->type));
    for (size_t j = 0; j < set->records.count; j++)
        fprintf(out, "update add %s\n", record_text(arena, &set->records.items[j]));
}

static bool write_nsupdate(struct arena *arena, struct zone_output *output, FILE *out,
                           struct error *err)
{
    const struct lock *lock = output->lock;
    struct map done = {0};

    (void)err;
    fputs("; Written by domtool zone, for nsupdate -k KEY.\n", out);
    for (size_t i = 0; i < output->sets.count; i++) {
        const struct wanted_set *set = output->sets.items[i];

        if (map_mark(arena, &done, set->domain->name))
            write_deletions(arena, output, lock_find_domain(lock, set->domain->name), true, out);
        if (!kept_place(set))
            write_update(arena, set, out);
        if (i + 1 == output->sets.count || output->sets.items[i + 1]->domain != set->domain)
            fputs("send\n", out);
    }
    for (size_t i = 0; i < (output->zone ? output->domains.count : lock->domains.count); i++) {
        const char *name = output->zone ? output->domains.items[i] : lock->domains.items[i]->name;

        if (!map_get(&done, name) &&
            write_deletions(arena, output, lock_find_domain(lock, name), false, out))
            fputs("send\n", out);
    }
    return true;
}

static bool is_related(const struct site *site, const char *name)
{
    for (size_t i = 0; i < site->domains.count; i++)
        if (name_is_within(name, site->domains.items[i]->name) ||
            name_is_within(site->domains.items[i]->name, name))
            return true;
    return false;
}

/* NSD refuses a zone with records of another, as a domain that was renamed would leave here. */
static void drop_strangers(struct arena *arena, struct zone_output *output)
{
    struct wanted_sets kept = {0};
    struct map dropped = {0};

    for (size_t i = 0; i < output->sets.count; i++) {
        const struct site_domain *domain = output->sets.items[i]->domain;

        if (!domain->is_stand_in || is_related(output->site, domain->name))
            vec_add(arena, &kept, output->sets.items[i]);
        else if (map_mark(arena, &dropped, domain->name))
            strings_add_printf(arena, &output->warnings,
                               "the keys of %s are left out, as they belong in another zone; "
                               "'domtool zone %s' prints them",
                               name_bare(arena, domain->name), name_bare(arena, domain->name));
    }
    output->sets = kept;
}

static void warn_of_kept_values(struct arena *arena, struct zone_output *output, bool are_left_out)
{
    const struct wanted_set *first = NULL;
    size_t count = 0;

    for (size_t i = output->sets.count; i--;) {
        if (kept_place(output->sets.items[i])) {
            first = output->sets.items[i];
            count++;
        }
    }
    if (first)
        strings_add_printf(
            arena, &output->warnings,
            "%s:%u: the ech of %s%s is to be kept, but 'zone' cannot know it, so %s; 'domtool "
            "publish' carries it over",
            kept_place(first)->file, kept_place(first)->line, name_bare(arena, first->owner),
            count > 1 ? arena_printf(arena, " (and of %zu more)", count - 1) : "",
            are_left_out ? "the HTTPS records there are left out"
                         : "the record lacks it, and whatever loads this deletes it");
}

static bool (*const writers[])(struct arena *, struct zone_output *, FILE *, struct error *) = {
    write_bind, write_json, write_table, write_nsupdate, zone_write_octodns, zone_write_dnscontrol};

bool zone_output_check_options(int format, bool plain_semicolons, struct error *err)
{
    return !plain_semicolons || writers[format] == zone_write_octodns ||
           fail(err, "--plain-semicolons is only for --format octodns");
}

bool zone_output_render(struct arena *arena, int format, struct zone_output *output,
                        struct bytes *text, struct error *err)
{
    char *data = NULL;
    size_t size = 0;

    if (!zone_output_check_options(format, output->plain_semicolons, err))
        return false;
    if (!output->names.count && !output->zone &&
        (writers[format] == write_bind || writers[format] == zone_write_octodns))
        drop_strangers(arena, output);
    warn_of_kept_values(arena, output, writers[format] == write_nsupdate);

    FILE *memory = must(open_memstream(&data, &size));
    bool ok = writers[format](arena, output, memory, err);

    if (fclose(memory) != 0)
        memory_exhausted();
    *text = arena_bytes(arena, (struct bytes){(const uint8_t *)data, size});
    free(data);
    return ok;
}
