/* Records as people paste them. The zone file reader knows neither HTTPSSVC nor data alone. */
#include "https/convert.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/escape.h"
#include "dns/name.h"
#include "https/binding.h"
#include "zonefile/rdata.h"
#include "zonefile/types.h"

#include <string.h>
#include <strings.h>

struct reader {
    struct conversion *conversion;
    const char *origin; /* for relative names; or NULL */
    struct record last;
    uint16_t bare_type;
    struct error *err;
    bool is_zone_file, has_default_ttl; /* by $ORIGIN or $TTL; by the latter */
};

static bool is_number(const struct tokens *tokens, size_t at)
{
    return at < tokens->count && text_made_of(tokens->items[at].text, TEXT_DIGITS);
}

static bool read_draft_text(const struct reader *reader, struct tokens tokens, struct bytes *rdata)
{
    struct arena *arena = reader->conversion->arena;
    struct httpssvc draft = {0};
    uint64_t form, priority;

    if (tokens.count < 3 || tokens.count > 4 ||
        !text_to_number(tokens.items[0].text, UINT8_MAX, &form) ||
        !text_to_number(tokens.items[1].text, UINT16_MAX, &priority))
        return fail(reader->err,
                    "an HTTPSSVC record is a type, a priority, a name, and a value in quotes");
    draft.form = (uint8_t)form;
    draft.priority = (uint16_t)priority;
    if (!(draft.target =
              name_from_zone(arena, tokens.items[2].text, reader->origin, reader->err)) ||
        (tokens.count == 4 &&
         !escape_decode(arena, tokens.items[3].text, &draft.value, reader->err)))
        return false;
    *rdata = httpssvc_to_wire(arena, &draft);
    return rdata->size <= RDATA_MAX || fail(reader->err, "the record is over %d bytes", RDATA_MAX);
}

static bool read_data(const struct reader *reader, struct tokens tokens, struct record *record)
{
    struct arena *arena = reader->conversion->arena;
    bool is_generic = rdata_is_generic(tokens);
    struct binding binding;

    if (!record->type && is_generic)
        return fail(reader->err, "say with --from what the generic data is");
    if (!record->type)
        record->type = is_number(&tokens, 1) ? reader->conversion->draft_type : TYPE_HTTPS;
    return (is_generic || record->type == TYPE_HTTPS
                ? rdata_parse(arena, record->type, tokens, reader->origin, &record->rdata,
                              reader->err)
                : read_draft_text(reader, tokens, &record->rdata)) &&
           binding_parse(arena, record, &binding, reader->err);
}

static bool read_type(const struct reader *reader, const char *text, uint16_t *type)
{
    *type = reader->conversion->draft_type;
    return strcasecmp(text, "HTTPSSVC") == 0 || zonetype_parse(text, type);
}

/* A leading number is a priority, unless it is a TTL before a class or a type. */
static bool is_data_alone(const struct reader *reader, const struct tokens *tokens)
{
    uint16_t type;

    return rdata_is_generic(*tokens) ||
           (is_number(tokens, 0) &&
            (tokens->count < 3 || (strcasecmp(tokens->items[1].text, "IN") != 0 &&
                                   !read_type(reader, tokens->items[1].text, &type))));
}

/* Takes the owner, the TTL, the class and the type, as far as they are there. */
static bool read_head(struct reader *reader, struct entry *entry, struct record *record)
{
    struct tokens *tokens = &entry->tokens;
    const char *first = tokens->items[0].text;
    int64_t ttl;

    if (!reader->is_zone_file && is_data_alone(reader, tokens)) {
        record->type = reader->bare_type;
        return true;
    }
    if (!entry->indented &&
        (reader->is_zone_file || (!is_number(tokens, 0) && !text_starts_with(first, "HTTPS") &&
                                  !text_starts_with(first, "TYPE")))) {
        record->owner =
            strcmp(first, "@") == 0 && !reader->origin
                ? CONVERT_UNNAMED_HOST
                : name_from_zone(reader->conversion->arena, first, reader->origin, reader->err);
        if (!record->owner)
            return false;
        *tokens = tokens_after(*tokens, 1);
    }
    for (; tokens->count; *tokens = tokens_after(*tokens, 1)) {
        if (duration_parse_ttl(tokens->items[0].text, &ttl))
            record->ttl = (uint32_t)ttl;
        else if (strcasecmp(tokens->items[0].text, "IN") != 0)
            break;
    }
    if (!tokens->count || !read_type(reader, tokens->items[0].text, &record->type))
        return fail(reader->err, "this is not a record");
    *tokens = tokens_after(*tokens, 1);
    return true;
}

static bool read_directive(struct reader *reader, const struct tokens *tokens)
{
    int64_t ttl;

    reader->is_zone_file = true;
    if (tokens->count == 2 && strcasecmp(tokens->items[0].text, "$ORIGIN") == 0)
        return (reader->origin = name_from_zone(reader->conversion->arena, tokens->items[1].text,
                                                reader->origin, reader->err));
    if (tokens->count != 2 || strcasecmp(tokens->items[0].text, "$TTL") != 0 ||
        !duration_parse_ttl(tokens->items[1].text, &ttl))
        return fail(reader->err, "of directives, only $ORIGIN and $TTL are read here");
    reader->last.ttl = (uint32_t)ttl;
    reader->has_default_ttl = true;
    return true;
}

static bool read_entry(struct reader *reader, struct entry *entry, struct records *records)
{
    struct conversion *conversion = reader->conversion;
    struct record record = reader->last;

    if (entry->tokens.items[0].text[0] == '$')
        return read_directive(reader, &entry->tokens);
    if (!read_head(reader, entry, &record))
        return false;
    reader->last.owner = record.owner;
    if (!reader->has_default_ttl)
        reader->last.ttl = record.ttl;
    if (record.type && record.type != TYPE_HTTPS && record.type != conversion->draft_type) {
        strings_add_once(conversion->arena, &conversion->losses,
                         arena_printf(conversion->arena, "records of type %s are left out",
                                      zonetype_name(conversion->arena, record.type)));
        return true;
    }
    if (!read_data(reader, entry->tokens, &record))
        return false;
    vec_add(conversion->arena, records, record);
    return true;
}

bool convert_read_records(struct conversion *conversion, const char *text, uint16_t bare_type,
                          struct records *records, struct error *err)
{
    const char *host = conversion->origin.host,
               *owner = origin_owner(conversion->arena, &conversion->origin);
    struct reader reader = {conversion,
                            strcmp(host, CONVERT_UNNAMED_HOST) == 0 ? NULL : host,
                            {owner, .ttl = conversion->ttl},
                            bare_type,
                            err};
    struct lexer lexer = {.rest = bytes_of(text)};
    struct entry entry;

    if (!owner)
        return fail(err, "the origin's name is too long");
    do {
        if (!lexer_next(&lexer, conversion->arena, &entry, err) ||
            (entry.tokens.count && !read_entry(&reader, &entry, records)))
            return fail_within(err, "line %u", entry.line);
    } while (entry.tokens.count);
    return records->count || fail(err, "the input has no HTTPS or HTTPSSVC record");
}
