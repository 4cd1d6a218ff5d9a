/* Through libpq's asynchronous calls, since the others would wait for a silent server for ever. */
#include "service/sql.h"

#ifdef HAS_POSTGRES

#include "base/strings.h"
#include "base/text.h"

#include <errno.h>
#include <libpq-fe.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#define TYPE_BYTEA 17
#define TYPE_INT8 20
#define TYPE_TEXT 25
#define NUMBER_SIZE 8
#define BINARY 1
#define PREPARED "dka_lookup"
#define LONGEST_CONNECT_SECONDS 10
#define COPY_BATCH ((size_t)256 * 1024)
#define NO_LIMIT (-1)

static const char *const dialect[] = {"@",      "dka_",  "BLOB", "bytea", "INTEGER",
                                      "bigint", "ROWID", "ctid", NULL};

/*
 * One writer at a time, as in SQLite, and none that has vanished holds the others up for long. The
 * lock's number is "DKA1". A commit must be on disk, whatever the server's default.
 */
static const char begin_writing[] = "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE;"
                                    "SET LOCAL idle_in_transaction_session_timeout = '15s';"
                                    "SELECT set_config('synchronous_commit', 'on', true) WHERE "
                                    "current_setting('synchronous_commit') = 'off';"
                                    "SELECT pg_advisory_xact_lock(1145782577)";

struct postgres {
    struct sql sql;
    struct arena arena;
    PGconn *connection;
    int timeout_ms;
    bool only_reads;
    PGresult *result;
    int row;
    bool is_streaming;
    struct buffer translated;
    const char *last, *prepared; /* statements with values, which are constants */
    const struct sql_table *filled;
    struct buffer rows;
};

static struct postgres *postgres_of(struct sql *sql)
{
    return (struct postgres *)sql;
}

/* The details may quote a row. */
static bool fail_with(struct postgres *pg, const char *message, struct error *err)
{
    const char *primary =
        pg->result ? PQresultErrorField(pg->result, PG_DIAG_MESSAGE_PRIMARY) : NULL;

    message = message ? message : primary ? primary : PQerrorMessage(pg->connection);
    pg->sql.is_lost = true;
    pg->sql.has_row = false;
    return fail_as(err, STATUS_UNKNOWN, "%s: %.*s", pg->sql.name, (int)strcspn(message, "\n"),
                   message);
}

static bool await(struct postgres *pg, short events, int timeout_ms, struct error *err)
{
    struct pollfd socket = {PQsocket(pg->connection), events};
    int ready;

    if (socket.fd < 0)
        return fail_with(pg, NULL, err);
    while ((ready = poll(&socket, 1, timeout_ms)) < 0 && errno == EINTR)
        continue;
    if (ready <= 0)
        return fail_with(pg, "the server does not answer", err);
    return PQconsumeInput(pg->connection) || fail_with(pg, NULL, err);
}

static bool flush(struct postgres *pg, int timeout_ms, struct error *err)
{
    for (int left; (left = PQflush(pg->connection));)
        if (left < 0 ? !fail_with(pg, NULL, err) : !await(pg, POLLIN | POLLOUT, timeout_ms, err))
            return false;
    return true;
}

static bool take_result(struct postgres *pg, int timeout_ms, PGresult **result, struct error *err)
{
    while (PQisBusy(pg->connection))
        if (!await(pg, POLLIN, timeout_ms, err))
            return false;
    *result = PQgetResult(pg->connection);
    return true;
}

/* Keeps the last result, or stops at one that more must follow. */
static bool receive(struct postgres *pg, int timeout_ms, struct error *err)
{
    PGresult *result;

    pg->is_streaming = false;
    for (bool ok = flush(pg, timeout_ms, err); ok && take_result(pg, timeout_ms, &result, err);) {
        if (!result)
            return true;
        PQclear(pg->result);
        pg->result = result;
        pg->row = 0;
        pg->sql.has_row = PQntuples(result) > 0;

        ExecStatusType status = PQresultStatus(result);

        if ((pg->is_streaming = status == PGRES_SINGLE_TUPLE) || status == PGRES_COPY_IN)
            return true;
        ok = status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || fail_with(pg, NULL, err);
    }
    return false;
}

static void end_rows(struct sql *sql)
{
    struct postgres *pg = postgres_of(sql);

    PQclear(pg->result);
    pg->result = NULL;
    sql->has_row = false;
    sql->is_lost = sql->is_lost || pg->is_streaming;
}

static bool is_ready(struct postgres *pg, struct error *err)
{
    end_rows(&pg->sql);
    return !pg->sql.is_lost || fail_with(pg, "the connection was lost", err);
}

static bool send_script(struct postgres *pg, const char *script, int timeout_ms, struct error *err)
{
    return is_ready(pg, err) &&
           (PQsendQuery(pg->connection, sql_translate(&pg->translated, script, dialect)) ||
            fail_with(pg, NULL, err)) &&
           receive(pg, timeout_ms, err);
}

static bool run_script(struct sql *sql, const char *script, struct error *err)
{
    return send_script(postgres_of(sql), script, postgres_of(sql)->timeout_ms, err);
}

struct parameters {
    Oid types[SQL_MAX_VALUES];
    const char *data[SQL_MAX_VALUES];
    int sizes[SQL_MAX_VALUES], formats[SQL_MAX_VALUES];
    char numbers[SQL_MAX_VALUES][NUMBER_SIZE];
};

static struct bytes in_binary(const struct sql_value *value, char *room)
{
    for (int i = 0; i < NUMBER_SIZE; i++)
        room[i] = (char)((uint64_t)value->number >> 8 * (NUMBER_SIZE - 1 - i));
    return value->kind == SQL_NUMBER ? (struct bytes){(const uint8_t *)room, NUMBER_SIZE}
                                     : value->bytes;
}

static void encode(struct parameters *out, const struct sql_value *values, size_t count)
{
    static const Oid types[] = {
        [SQL_NUMBER] = TYPE_INT8, [SQL_TEXT] = TYPE_TEXT, [SQL_BLOB] = TYPE_BYTEA};

    for (size_t i = 0; i < count; i++) {
        struct bytes data = in_binary(&values[i], out->numbers[i]);

        out->types[i] = types[values[i].kind];
        out->data[i] = (const char *)data.data;
        out->sizes[i] = (int)data.size;
        out->formats[i] = BINARY;
    }
}

/* A server runs one statement again and again, and planning it is most of the database's work. */
static bool prepare_if_repeated(struct postgres *pg, const char *statement,
                                const struct parameters *in, int count, struct error *err)
{
    bool is_repeated = count && pg->only_reads && !pg->prepared && pg->last == statement;

    pg->last = statement;
    if (!is_repeated)
        return true;
    pg->prepared = statement;
    return (PQsendPrepare(pg->connection, PREPARED,
                          sql_translate(&pg->translated, statement, dialect), count, in->types) ||
            fail_with(pg, NULL, err)) &&
           receive(pg, pg->timeout_ms, err);
}

static bool run(struct sql *sql, const char *statement, const struct sql_value *values,
                size_t count, bool is_long, struct error *err)
{
    struct postgres *pg = postgres_of(sql);
    struct parameters in;

    encode(&in, values, count);
    if (!is_ready(pg, err) || !prepare_if_repeated(pg, statement, &in, (int)count, err))
        return false;

    int is_sent =
        pg->prepared == statement
            ? PQsendQueryPrepared(pg->connection, PREPARED, (int)count, in.data, in.sizes,
                                  in.formats, BINARY)
            : PQsendQueryParams(pg->connection, sql_translate(&pg->translated, statement, dialect),
                                (int)count, in.types, in.data, in.sizes, in.formats, BINARY);

    if (!is_sent || (is_long && !PQsetSingleRowMode(pg->connection)))
        return fail_with(pg, NULL, err);
    return receive(pg, is_long ? NO_LIMIT : pg->timeout_ms, err);
}

static bool next_row(struct sql *sql, struct error *err)
{
    struct postgres *pg = postgres_of(sql);

    if (pg->is_streaming)
        return receive(pg, NO_LIMIT, err);
    sql->has_row = ++pg->row < PQntuples(pg->result);
    return true;
}

static struct sql_value column(struct sql *sql, int index, enum sql_kind kind)
{
    const struct postgres *pg = postgres_of(sql);

    if (!sql->has_row || PQgetisnull(pg->result, pg->row, index))
        return (struct sql_value){SQL_NULL};

    struct bytes data = {(const uint8_t *)PQgetvalue(pg->result, pg->row, index),
                         (size_t)PQgetlength(pg->result, pg->row, index)};
    uint64_t number = 0;

    for (size_t i = 0; kind == SQL_NUMBER && i < data.size; i++)
        number = number << 8 | data.data[i];
    return (struct sql_value){kind, (int64_t)number, data};
}

static bool begin(struct sql *sql, bool writes, struct error *err)
{
    return (PQtransactionStatus(postgres_of(sql)->connection) == PQTRANS_IDLE ||
            run_script(sql, "ROLLBACK", err)) &&
           run_script(sql,
                      writes ? begin_writing : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
                      err);
}

static bool commit(struct sql *sql, struct error *err)
{
    return run_script(sql, "COMMIT", err);
}

/* Not by to_regclass(), whose cache may not show what another has just made. */
static bool get_version(struct sql *sql, int64_t *version, struct error *err)
{
    *version = 0;
    if (!run(sql,
             "SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relname = "
             "'@format' AND nspname = ANY (current_schemas(false))",
             NULL, 0, false, err))
        return false;
    if (!sql->has_row)
        return true;
    if (!run(sql, "SELECT max(version) FROM @format", NULL, 0, false, err))
        return false;
    *version = column(sql, 0, SQL_NUMBER).number;
    return *version > 0 || fail(err, "%s is not a key authority's database", sql->name);
}

static bool set_version(struct sql *sql, int version, struct error *err)
{
    return run_script(sql,
                      arena_printf(&postgres_of(sql)->arena,
                                   "CREATE TABLE IF NOT EXISTS @format (version INTEGER NOT NULL); "
                                   "DELETE FROM @format; INSERT INTO @format VALUES (%d)",
                                   version),
                      err);
}

static bool prepare_to_write(struct sql *sql, struct error *err)
{
    const char *encoding = PQparameterStatus(postgres_of(sql)->connection, "server_encoding");

    return text_equal(encoding, "UTF8") || text_equal(encoding, "SQL_ASCII") ||
           fail(err, "%s cannot hold every address, since its encoding is %s; make it with UTF8",
                sql->name, encoding ? encoding : "unknown");
}

static bool send_rows(struct postgres *pg, struct error *err)
{
    bool ok = (PQputCopyData(pg->connection, pg->rows.data, (int)pg->rows.size) == 1 ||
               fail_with(pg, NULL, err)) &&
              flush(pg, NO_LIMIT, err);

    buffer_truncate(&pg->rows, 0);
    return ok;
}

static bool end_copy(struct postgres *pg, struct error *err)
{
    buffer_add_number(&pg->rows, 2, UINT16_MAX);
    return send_rows(pg, err) &&
           (PQputCopyEnd(pg->connection, NULL) == 1 || fail_with(pg, NULL, err)) &&
           receive(pg, NO_LIMIT, err);
}

static bool begin_copy(struct postgres *pg, const struct sql_table *table, struct error *err)
{
    /* The signature, no flags, and no extension. */
    static const uint8_t head[19] = "PGCOPY\n\377\r\n";

    buffer_add(&pg->rows, (struct bytes){head, sizeof(head)});
    return run_script(&pg->sql,
                      arena_printf(&pg->arena, "COPY @%s (%s) FROM STDIN (FORMAT binary)",
                                   table->name, sql_column_list(&pg->arena, table)),
                      err);
}

static bool fill(struct sql *sql, const struct sql_table *table, const struct sql_value *values,
                 struct error *err)
{
    struct postgres *pg = postgres_of(sql);
    char room[NUMBER_SIZE];

    if (table != pg->filled &&
        ((pg->filled && !end_copy(pg, err)) || (table && !begin_copy(pg, table, err))))
        return false;
    if (!(pg->filled = table))
        return true;
    buffer_add_number(&pg->rows, 2, sql_column_count(table));
    for (size_t i = 0; i < sql_column_count(table); i++) {
        struct bytes data = in_binary(&values[i], room);

        buffer_add_number(&pg->rows, 4, values[i].kind == SQL_NULL ? UINT32_MAX : data.size);
        buffer_add(&pg->rows, data);
    }
    return pg->rows.size < COPY_BATCH || send_rows(pg, err);
}

/* This only frees the old rows. VACUUM FULL would rewrite the files, but stops every lookup. */
static bool wipe(struct sql *sql, struct error *err)
{
    return send_script(postgres_of(sql), "VACUUM @keys, @changes", NO_LIMIT, err);
}

static void close_postgres(struct sql *sql)
{
    struct postgres *pg = postgres_of(sql);

    PQclear(pg->result);
    PQfinish(pg->connection);
    buffer_release(&pg->translated);
    buffer_release(&pg->rows);
    arena_release(&pg->arena);
    free(pg);
}

static void ignore_notice(void *context, const char *message)
{
    (void)context, (void)message;
}

/* What stands before "dbname" yields to the URI. */
static PGconn *connect_to(struct arena *arena, const char *uri, enum store_access access,
                          int timeout_ms)
{
    int seconds = (timeout_ms + 999) / 1000;
    const char *const names[] = {"fallback_application_name",
                                 "connect_timeout",
                                 "keepalives_idle",
                                 "target_session_attrs",
                                 "dbname",
                                 "client_encoding",
                                 NULL};
    const char *const values[] = {"domtool-dka-service",
                                  arena_printf(arena, "%d",
                                               seconds > 0 && seconds < LONGEST_CONNECT_SECONDS
                                                   ? seconds
                                                   : LONGEST_CONNECT_SECONDS),
                                  "30",
                                  access == STORE_READ ? NULL : "read-write",
                                  uri,
                                  "UTF8",
                                  NULL};

    return must(PQconnectdbParams(names, values, true));
}

struct sql *postgres_open(const char *uri, enum store_access access, int64_t timeout_ms,
                          struct error *err)
{
    static const struct sql_driver driver = {
        run,         next_row,    column,           end_rows, run_script, begin,         commit,
        get_version, set_version, prepare_to_write, fill,     wipe,       close_postgres};

    if (!postgres_check_uri(uri, err))
        return NULL;

    struct postgres *pg = must(calloc(1, sizeof(*pg)));

    pg->sql = (struct sql){&driver, arena_strdup(&pg->arena, uri)};
    pg->timeout_ms = timeout_ms > 0 && timeout_ms < INT32_MAX / 2 ? (int)timeout_ms : NO_LIMIT;
    pg->only_reads = access == STORE_READ;
    pg->connection = connect_to(&pg->arena, uri, access, pg->timeout_ms);
    PQsetNoticeProcessor(pg->connection, ignore_notice, NULL);
    if (PQstatus(pg->connection) == CONNECTION_OK && PQsetnonblocking(pg->connection, true) == 0)
        return &pg->sql;
    fail_with(pg, NULL, err);
    close_postgres(&pg->sql);
    return NULL;
}

/* libpq's own message would quote the URI. A password with a slash ends the host early. */
bool postgres_check_uri(const char *uri, struct error *err)
{
    PQconninfoOption *options = PQconninfoParse(uri, NULL);
    const char *user = strstr(uri, "://") + strlen("://");
    size_t end = strcspn(user, "@?");
    bool has_password = (user[end] == '@' && strcspn(user, ":") < end) || strstr(uri, "password="),
         is_sound = options;

    for (const PQconninfoOption *option = options; option && option->keyword; option++)
        has_password = has_password || (option->val && text_equal(option->dispchar, "*"));
    PQconninfoFree(options);
    if (has_password)
        return fail(err, "--db has a password, which other users can see; put it in ~/.pgpass, or "
                         "in a file that ?passfile=FILE names");
    return is_sound ||
           fail(err,
                "--db is not a URI that libpq reads, such as postgresql://dka@db.example.com/dka");
}

#else

bool postgres_check_uri(const char *uri, struct error *err)
{
    (void)uri;
    return fail(err, "this program was built without libpq, which PostgreSQL needs");
}

struct sql *postgres_open(const char *uri, enum store_access access, int64_t timeout_ms,
                          struct error *err)
{
    (void)access, (void)timeout_ms;
    postgres_check_uri(uri, err);
    return NULL;
}

#endif
