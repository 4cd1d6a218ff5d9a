#include "service/transfer.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "service/store_query.h"

typedef bool row_taker(void *context, const struct sql_table *table, const struct sql_value *values,
                       struct error *err);

static bool each_row_of(struct store *store, const struct sql_table *table, row_taker *take,
                        void *context, struct error *err)
{
    struct sql *sql = store->sql;
    struct sql_value values[SQL_MAX_VALUES];
    struct arena scratch = {0};
    bool ok = store_run(store, err,
                        arena_printf(&scratch, "SELECT %s FROM @%s ORDER BY 1, 2",
                                     sql_columns_of_version(&scratch, table, store->version),
                                     table->name),
                        "*");

    arena_release(&scratch);
    while (ok && sql->has_row) {
        for (size_t i = 0; i < sql_column_count(table); i++)
            values[i] = sql->driver->column(sql, (int)i, table->columns[i].kind);
        ok = take(context, table, values, err) && store_next_row(store, err);
    }
    return ok;
}

static bool each_row(struct store *store, row_taker *take, void *context, struct error *err)
{
    bool ok = store->sql->driver->begin(store->sql, false, err);

    for (const struct sql_table *table = store_tables; ok && table->name; table++)
        ok = table->since > store->version || each_row_of(store, table, take, context, err);
    return ok && store_commit(store, err);
}

struct export
{
    FILE *out;
    size_t rows;
};

static json_t *value_json(struct arena *arena, const struct sql_value *value)
{
    if (value->kind == SQL_NUMBER)
        return json_integer(value->number);
    return value->kind == SQL_BLOB
               ? json_string(hex_encode(arena, value->bytes))
               : json_stringn((const char *)value->bytes.data, value->bytes.size);
}

static bool write_row(void *context, const struct sql_table *table, const struct sql_value *values,
                      struct error *err)
{
    struct export *export = context;
    json_t *row = must(json_pack("{s:s}", "table", table->name));
    struct arena scratch = {0};
    bool ok = true;

    for (size_t i = 0; ok && i < sql_column_count(table); i++)
        ok = values[i].kind == SQL_NULL ||
             json_object_set_new(row, table->columns[i].name, value_json(&scratch, &values[i])) ==
                 0 ||
             fail_as(err, STATUS_UNKNOWN, "the database is damaged: a %s in %s is not UTF-8",
                     table->columns[i].name, table->name);
    fprintf(export->out, "%s\n", json_to_text(&scratch, row));
    export->rows++;
    arena_release(&scratch);
    return ok && (!ferror(export->out) || fail_write(err, "the export"));
}

bool transfer_export(struct store *store, FILE *out, struct error *err)
{
    struct export export = {out};

    json_write_line(
        out, json_pack("{s:s, s:i}", "format", TRANSFER_FORMAT, "version", TRANSFER_VERSION));
    if (!each_row(store, write_row, &export, err))
        return false;
    json_write_line(out, json_pack("{s:I}", "rows", (json_int_t) export.rows));
    return true;
}

static bool add_row(void *store, const struct sql_table *table, const struct sql_value *values,
                    struct error *err)
{
    struct sql *sql = ((struct store *)store)->sql;

    return sql->driver->fill(sql, table, values, err);
}

static bool copy_into(struct store *store, const char *path, struct error *err)
{
    struct store *copy = store_open(&(struct store_place){path}, STORE_FILL, err);
    bool ok = copy && store_begin(copy, err) && each_row(store, add_row, copy, err) &&
              store_commit(copy, err);

    store_close(copy);
    return ok;
}

bool transfer_backup(struct store *store, const char *path, struct error *err)
{
    struct new_file file;

    if (!new_file_open(&file, path, FILE_CREATE_SECRET, err))
        return false;
    if (new_file_name(&file, err) && copy_into(store, file.temporary, err))
        return new_file_commit(&file, err);
    new_file_release(&file);
    return false;
}

static bool check_unused(struct store *store, struct error *err)
{
    if (!store_run(store, err, "SELECT 1 FROM @keys UNION ALL SELECT 1 FROM @changes LIMIT 1", ""))
        return false;

    bool is_used = store->sql->has_row;

    store_end_rows(store);
    return !is_used ||
           fail(err, "%s has had keys, whose versions could go back; import into a new database",
                store->sql->name);
}

bool transfer_import(struct store *store, struct transfer_reader *reader, size_t *keys,
                     struct error *err)
{
    *keys = 0;
    if (!store_begin(store, err) || !check_unused(store, err))
        return false;
    do {
        if (!transfer_next(reader, err))
            return false;
        if (!add_row(store, reader->table, reader->values, err))
            return fail_within(err, "nothing was imported, at or before %s:%zu", reader->name,
                               reader->line_number);
        *keys +=
            reader->table == store_tables && reader->values[STORE_RECORD_COLUMN].kind != SQL_NULL;
    } while (reader->table);
    return store_commit(store, err);
}
