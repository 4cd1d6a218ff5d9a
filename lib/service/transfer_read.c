#include "service/transfer.h"

#include "base/encoding.h"
#include "base/json_opaque.h"
#include "base/text.h"
#include "crypto/digest.h"
#include "dka/identifier.h"
#include "service/store_query.h"

#include <string.h>

/* So that one more can always be counted. */
#define LARGEST_NUMBER (INT64_C(1) << 53)

static bool refuse_line(const struct transfer_reader *reader, const char *fault, struct error *err)
{
    return fail(err, "%s:%zu: %s", reader->name, reader->line_number, fault);
}

/* `*line` is NULL at the end. */
static bool read_line(struct transfer_reader *reader, const char **line, struct error *err)
{
    do {
        reader->line_number++;
        reader->line[TRANSFER_MAX_LINE] = '\n';
        if (!(*line = fgets(reader->line, TRANSFER_MAX_LINE + 2, reader->in)))
            return !ferror(reader->in) || fail_read(err, reader->name);
        if (reader->line[TRANSFER_MAX_LINE] != '\n' && reader->line[TRANSFER_MAX_LINE])
            return refuse_line(reader, "the line is over 1 MiB", err);
        *line += text_starts_with(*line, "\xef\xbb\xbf") ? 3 : 0;
    } while (text_made_of(*line, " \t\r\n"));
    return true;
}

/* NULL on error. */
static json_t *read_object(struct transfer_reader *reader, struct error *err)
{
    const char *line;

    if (!read_line(reader, &line, err))
        return NULL;

    json_t *object = line ? json_loads(line, JSON_REJECT_DUPLICATES, NULL) : NULL;

    if (json_is_object(object))
        return object;
    json_decref(object);
    refuse_line(reader,
                reader->line_number == 1 ? "this is not what 'export' writes"
                : line                   ? "the line is not a JSON object"
                                         : "the export is cut short",
                err);
    return NULL;
}

bool transfer_open(struct transfer_reader *reader, struct arena *arena, FILE *in, const char *name,
                   struct error *err)
{
    *reader = (struct transfer_reader){in, name, arena_alloc(arena, TRANSFER_MAX_LINE + 2, 1)};

    json_t *head = read_object(reader, err);
    json_int_t version = json_integer_value(json_object_get(head, "version"));
    bool ok = head &&
              ((text_equal(json_member_text(head, "format"), TRANSFER_FORMAT) && version > 0) ||
               refuse_line(reader, "this is not what 'export' writes", err)) &&
              (version <= TRANSFER_VERSION ||
               fail(err, "%s is of version %lld, and this release reads %d; upgrade domtool", name,
                    version, TRANSFER_VERSION));

    json_decref(head);
    return ok;
}

static bool read_value(struct arena *arena, const json_t *member, const struct sql_column *column,
                       struct sql_value *value)
{
    const char *text = json_string_value(member);

    *value = (struct sql_value){member ? column->kind : SQL_NULL, json_integer_value(member)};
    if (!member)
        return column->may_be_null;
    if (column->kind == SQL_NUMBER)
        return json_is_integer(member) && value->number >= 0 && value->number <= LARGEST_NUMBER;
    if (column->kind == SQL_BLOB)
        return text && hex_decode(arena, text, &value->bytes) &&
               value->bytes.size == hash_size(HASH_SHA256);
    if (text)
        value->bytes = arena_bytes(arena, bytes_of(text));
    return text;
}

/* A lookup serves it as it is, so under another's address it would be a forgery. */
static bool is_own_record(struct arena *arena, const struct sql_value *key)
{
    const char *metadata;
    json_t *record = json_load_around(arena, bytes_text(key[STORE_RECORD_COLUMN].bytes), "metadata",
                                      &metadata, NULL);
    const char *address = json_member_text(record, "email_address");
    struct digest digest = digest_of(HASH_SHA256, bytes_of(address ? address : ""));
    struct bytes public;
    bool is_own = address && metadata && bytes_equal(digest_bytes(&digest), key[0].bytes) &&
                  text_equal(json_member_text(record, "selector"), bytes_text(key[1].bytes)) &&
                  json_integer_value(json_object_get(record, "version")) == key[2].number &&
                  dka_key_decode(arena, json_member_text(record, "public_key"), &public);

    json_decref(record);
    return is_own;
}

static bool read_row(struct transfer_reader *reader, const json_t *row, struct error *err)
{
    const struct sql_table *table = store_tables;
    size_t members = 1;

    while (table->name && !text_equal(table->name, json_member_text(row, "table")))
        table++;
    if (!table->name)
        return refuse_line(reader, "the row is of no known table", err);
    for (size_t i = 0; i < sql_column_count(table); i++) {
        if (!read_value(&reader->arena, json_object_get(row, table->columns[i].name),
                        &table->columns[i], &reader->values[i]))
            return refuse_line(reader,
                               arena_printf(&reader->arena, "its %s is missing or malformed",
                                            table->columns[i].name),
                               err);
        members += reader->values[i].kind != SQL_NULL;
    }
    if (members != json_object_size(row))
        return refuse_line(reader, "the row has a member that its table lacks", err);
    reader->table = table;
    reader->rows++;
    return table != store_tables || reader->values[STORE_RECORD_COLUMN].kind == SQL_NULL ||
           is_own_record(&reader->arena, reader->values) ||
           refuse_line(reader,
                       "the record is malformed, or not for that address, selector and version",
                       err);
}

static bool read_end(struct transfer_reader *reader, const json_t *count, struct error *err)
{
    const char *more;

    if (!json_is_integer(count) || json_integer_value(count) != (json_int_t)reader->rows)
        return refuse_line(reader,
                           arena_printf(&reader->arena,
                                        "the export should have %lld rows, but has %zu",
                                        json_integer_value(count), reader->rows),
                           err);
    return read_line(reader, &more, err) &&
           (!more || refuse_line(reader, "more follows the end of the export", err));
}

bool transfer_next(struct transfer_reader *reader, struct error *err)
{
    json_t *row = read_object(reader, err);
    const json_t *count = json_object_get(row, "rows");

    arena_release(&reader->arena);
    reader->table = NULL;

    bool ok = row && (count ? read_end(reader, count, err) : read_row(reader, row, err));

    json_decref(row);
    return ok;
}
