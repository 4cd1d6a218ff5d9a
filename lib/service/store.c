#include "service/store_query.h"

#include "base/path.h"
#include "base/text.h"
#include "crypto/digest.h"

#include <stdlib.h>
#include <string.h>

/*
 * What each version adds. Addresses are hashed, so that the version that outlives a deletion does
 * not name anyone.
 */
static const char *const schema[STORE_VERSION] = {
    "CREATE TABLE @keys (address BLOB NOT NULL, selector TEXT NOT NULL, version INTEGER NOT NULL, "
    "record TEXT, PRIMARY KEY (address, selector));"
    "CREATE TABLE @tokens (token BLOB PRIMARY KEY, address BLOB NOT NULL, expires INTEGER NOT "
    "NULL, request TEXT, confirmation TEXT);"
    "CREATE TABLE @mails (mailbox BLOB NOT NULL, time INTEGER NOT NULL);"
    "CREATE INDEX @tokens_by_expiry ON @tokens (expires);"
    "CREATE INDEX @mails_by_mailbox ON @mails (mailbox);",

    "ALTER TABLE @tokens ADD turn INTEGER;"
    "CREATE INDEX @tokens_by_address ON @tokens (address);"
    "CREATE TABLE @claims (token BLOB PRIMARY KEY, address BLOB NOT NULL, selector TEXT NOT NULL, "
    "arrived INTEGER NOT NULL, earliest INTEGER NOT NULL, turn INTEGER NOT NULL, token_turn "
    "INTEGER NOT NULL, applied INTEGER NOT NULL, expires INTEGER NOT NULL);"
    "CREATE TABLE @changes (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, action TEXT NOT "
    "NULL, operator TEXT, address BLOB, email_address TEXT, selector TEXT, version INTEGER, "
    "fingerprint TEXT, methods TEXT, message_id TEXT);"
    "CREATE INDEX @claims_by_address ON @claims (address);"
    "CREATE INDEX @claims_by_expiry ON @claims (expires);"
    "CREATE INDEX @changes_by_address ON @changes (address);"
    "CREATE INDEX @changes_by_time ON @changes (time);"
    "CREATE INDEX @mails_by_time ON @mails (time);",
};

const struct sql_table store_tables[] = {
    {"keys",
     1,
     {{"address", SQL_BLOB},
      {"selector", SQL_TEXT},
      {"version", SQL_NUMBER},
      {"record", SQL_TEXT, true}}},
    {"tokens",
     1,
     {{"token", SQL_BLOB},
      {"address", SQL_BLOB},
      {"expires", SQL_NUMBER},
      {"request", SQL_TEXT, true},
      {"confirmation", SQL_TEXT, true},
      {"turn", SQL_NUMBER, true, .since = 2}}},
    {"mails", 1, {{"mailbox", SQL_BLOB}, {"time", SQL_NUMBER}}},
    {"claims",
     2,
     {{"token", SQL_BLOB},
      {"address", SQL_BLOB},
      {"selector", SQL_TEXT},
      {"arrived", SQL_NUMBER},
      {"earliest", SQL_NUMBER},
      {"turn", SQL_NUMBER},
      {"token_turn", SQL_NUMBER},
      {"applied", SQL_NUMBER},
      {"expires", SQL_NUMBER}}},
    {"changes",
     2,
     {{"number", SQL_NUMBER},
      {"time", SQL_NUMBER},
      {"action", SQL_TEXT},
      {"operator", SQL_TEXT, true},
      {"address", SQL_BLOB, true},
      {"email_address", SQL_TEXT, true},
      {"selector", SQL_TEXT, true},
      {"version", SQL_NUMBER, true},
      {"fingerprint", SQL_TEXT, true},
      {"methods", SQL_TEXT, true},
      {"message_id", SQL_TEXT, true}}},
    {NULL},
};

static struct sql_value value_of(char kind, va_list *arguments, struct digest *room)
{
    if (kind == 'i')
        return (struct sql_value){SQL_NUMBER, va_arg(*arguments, int64_t)};

    const char *text = va_arg(*arguments, const char *);

    if (!text || kind == 't')
        return (struct sql_value){text ? SQL_TEXT : SQL_NULL,
                                  .bytes = text ? bytes_of(text) : (struct bytes){0}};
    *room = digest_of(HASH_SHA256, bytes_of(text));
    return (struct sql_value){SQL_BLOB, .bytes = digest_bytes(room)};
}

bool store_run(struct store *store, struct error *err, const char *statement, const char *kinds,
               ...)
{
    struct sql_value values[SQL_MAX_VALUES];
    struct digest digests[SQL_MAX_VALUES];
    bool is_long = *kinds == '*';
    va_list arguments;
    size_t count = 0;

    va_start(arguments, kinds);
    for (; kinds[is_long + count]; count++)
        values[count] = value_of(kinds[is_long + count], &arguments, &digests[count]);
    va_end(arguments);
    return store->sql->driver->run(store->sql, statement, values, count, is_long, err);
}

bool store_next_row(struct store *store, struct error *err)
{
    return store->sql->driver->next_row(store->sql, err);
}

int64_t store_number(struct store *store, int column)
{
    return store->sql->driver->column(store->sql, column, SQL_NUMBER).number;
}

const char *store_text(struct store *store, int column)
{
    return (const char *)store->sql->driver->column(store->sql, column, SQL_TEXT).bytes.data;
}

const char *store_copy_text(struct store *store, struct arena *arena, int column)
{
    const char *text = store_text(store, column);

    return text ? arena_strdup(arena, text) : NULL;
}

bool store_end_rows(struct store *store)
{
    store->sql->driver->end_rows(store->sql);
    return true;
}

bool store_take_number(struct store *store, int64_t *number)
{
    *number = store_number(store, 0);
    return store_end_rows(store);
}

bool store_begin(struct store *store, struct error *err)
{
    return store->sql->driver->begin(store->sql, true, err);
}

bool store_commit(struct store *store, struct error *err)
{
    return store->sql->driver->commit(store->sql, err);
}

static bool read_version(struct store *store, struct error *err)
{
    return store->sql->driver->get_version(store->sql, &store->version, err) &&
           (store->version <= STORE_VERSION ||
            fail(err, "%s is of version %lld, and this release reads %d; upgrade domtool",
                 store->sql->name, (long long)store->version, STORE_VERSION));
}

/* Another run may be doing the same. */
static bool bring_up_to_date(struct store *store, struct error *err)
{
    struct sql *sql = store->sql;

    if (!store_begin(store, err) || !read_version(store, err))
        return false;
    store->is_new = !store->version;
    for (; store->version < STORE_VERSION; store->version++)
        if (!sql->driver->run_script(sql, schema[store->version], err))
            return false;
    return sql->driver->set_version(sql, STORE_VERSION, err) && store_commit(store, err);
}

static bool make_ready(struct store *store, enum store_access access, bool *is_empty,
                       struct error *err)
{
    struct sql *sql = store->sql;

    if (!read_version(store, err))
        return false;
    if ((*is_empty = !store->version) && access < STORE_CREATE)
        return fail(err, "%s is empty", sql->name);
    return access == STORE_READ ||
           (sql->driver->prepare_to_write(sql, err) &&
            (store->version == STORE_VERSION || bring_up_to_date(store, err)));
}

bool store_is_remote(const struct store_place *place)
{
    return text_starts_with(place->name, "postgresql://") ||
           text_starts_with(place->name, "postgres://");
}

/* As the name of a file, it would be made, and hold the keys where nobody looks. */
bool store_check_place(const struct store_place *place, struct error *err)
{
    const char *name = place->name;

    if (store_is_remote(place))
        return postgres_check_uri(name, err);
    return (!strstr(name, "://") && !text_starts_with(name, "postgres:") &&
            !text_starts_with(name, "postgresql:") && !strstr(name, "dbname=") &&
            !strstr(name, "host=") && !strstr(name, "password=")) ||
           fail(err, "--db takes the name of a file, or a URI that begins with postgresql:// in "
                     "lower case");
}

static struct store *open_store(const struct store_place *place, enum store_access access,
                                bool *is_empty, struct error *err)
{
    struct sql *sql = store_is_remote(place)
                          ? postgres_open(place->name, access, place->timeout_ms, err)
                          : sqlite_open(place->name, access, err);

    if (!sql)
        return NULL;

    struct store *store = must(calloc(1, sizeof(*store)));

    store->sql = sql;
    if (make_ready(store, access, is_empty, err))
        return store;
    store_close(store);
    return NULL;
}

struct store *store_open(const struct store_place *place, enum store_access access,
                         struct error *err)
{
    return open_store(place, access, &(bool){false}, err);
}

struct store *store_open_if_made(const struct store_place *place, bool *is_missing,
                                 struct error *err)
{
    *is_missing = !store_is_remote(place) && !path_exists(place->name);
    return open_store(place, STORE_READ, is_missing, err);
}

void store_close(struct store *store)
{
    if (store)
        store->sql->driver->close(store->sql);
    free(store);
}

void store_destructor(void *store)
{
    store_close(store);
}

void store_settle(const struct store_place *place)
{
    if (!store_is_remote(place))
        sqlite_settle(place->name);
}
