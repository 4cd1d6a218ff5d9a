#include "service/sql.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define APPLICATION_ID 0x444b4131 /* "DKA1" */
#define BUSY_MS 20000
#define SETTLE_MS 1000
#define RETRY_MS 10

static const char *const dialect[] = {"$", "?", "@", "", NULL};

struct lite {
    struct sql sql;
    struct arena arena;
    enum store_access access;
    sqlite3 *db;
    sqlite3_stmt *statement; /* the last one, kept since a server runs only one */
    struct buffer source, translated;
    const struct sql_table *filled;
    const char *insertion;
    bool has_log_to_settle;
};

static struct lite *lite_of(struct sql *sql)
{
    return (struct lite *)sql;
}

static bool fail_in(const struct lite *lite, struct error *err)
{
    return fail_as(err, STATUS_UNKNOWN, "%s: %s", lite->sql.name, sqlite3_errmsg(lite->db));
}

static void end_rows(struct sql *sql)
{
    sqlite3_reset(lite_of(sql)->statement);
    sql->has_row = false;
}

static bool run_script(struct sql *sql, const char *script, struct error *err)
{
    struct lite *lite = lite_of(sql);

    end_rows(sql);
    return sqlite3_exec(lite->db, sql_translate(&lite->translated, script, dialect), NULL, NULL,
                        NULL) == SQLITE_OK ||
           fail_in(lite, err);
}

static int bind(sqlite3_stmt *statement, int index, const struct sql_value *value)
{
    if (value->kind == SQL_NULL)
        return sqlite3_bind_null(statement, index);
    if (value->kind == SQL_NUMBER)
        return sqlite3_bind_int64(statement, index, value->number);
    /* NOLINTBEGIN: SQLITE_TRANSIENT is a cast of -1. */
    return value->kind == SQL_TEXT
               ? sqlite3_bind_text(statement, index, (const char *)value->bytes.data,
                                   (int)value->bytes.size, SQLITE_TRANSIENT)
               : sqlite3_bind_blob(statement, index, value->bytes.data, (int)value->bytes.size,
                                   SQLITE_TRANSIENT);
    /* NOLINTEND */
}

static bool next_row(struct sql *sql, struct error *err)
{
    int code = sqlite3_step(lite_of(sql)->statement);

    sql->has_row = code == SQLITE_ROW;
    return sql->has_row || code == SQLITE_DONE || fail_in(lite_of(sql), err);
}

/* A server would go on reading a file that has been replaced. */
static bool has_moved(const struct lite *lite)
{
    int answer = 0;

    return lite->access == STORE_READ &&
           sqlite3_file_control(lite->db, "main", SQLITE_FCNTL_HAS_MOVED, &answer) == SQLITE_OK &&
           answer;
}

static bool run(struct sql *sql, const char *statement, const struct sql_value *values,
                size_t count, bool is_long, struct error *err)
{
    struct lite *lite = lite_of(sql);
    int code = SQLITE_OK;

    (void)is_long;
    end_rows(sql);
    if (has_moved(lite))
        return fail_as(err, STATUS_UNKNOWN, "%s was moved or replaced", sql->name);
    if (!lite->statement || strcmp(buffer_text(&lite->source), statement) != 0) {
        sqlite3_finalize(lite->statement);
        buffer_truncate(&lite->source, 0);
        buffer_add_text(&lite->source, statement);
        code = sqlite3_prepare_v2(lite->db, sql_translate(&lite->translated, statement, dialect),
                                  -1, &lite->statement, NULL);
    }
    for (size_t i = 0; code == SQLITE_OK && i < count; i++)
        code = bind(lite->statement, (int)i + 1, &values[i]);
    return code == SQLITE_OK ? next_row(sql, err) : fail_in(lite, err);
}

static struct sql_value column(struct sql *sql, int index, enum sql_kind kind)
{
    sqlite3_stmt *statement = lite_of(sql)->statement;

    if (!sql->has_row || sqlite3_column_type(statement, index) == SQLITE_NULL)
        return (struct sql_value){SQL_NULL};
    if (kind == SQL_NUMBER)
        return (struct sql_value){kind, sqlite3_column_int64(statement, index)};

    const uint8_t *data = kind == SQL_TEXT
                              ? must(without_const(sqlite3_column_text(statement, index)))
                              : sqlite3_column_blob(statement, index);

    return (struct sql_value){kind,
                              .bytes = {data, (size_t)sqlite3_column_bytes(statement, index)}};
}

static bool begin(struct sql *sql, bool writes, struct error *err)
{
    return (sqlite3_get_autocommit(lite_of(sql)->db) || run_script(sql, "ROLLBACK", err)) &&
           run_script(sql, writes ? "BEGIN IMMEDIATE" : "BEGIN", err);
}

static bool commit(struct sql *sql, struct error *err)
{
    return run_script(sql, "COMMIT", err);
}

static bool get_version(struct sql *sql, int64_t *version, struct error *err)
{
    if (!run(sql,
             "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) FROM "
             "pragma_application_id, pragma_user_version",
             NULL, 0, false, err))
        return false;

    int64_t application = column(sql, 0, SQL_NUMBER).number;
    bool is_new = !application && !column(sql, 2, SQL_NUMBER).number;

    *version = is_new ? 0 : column(sql, 1, SQL_NUMBER).number;
    end_rows(sql);
    return is_new || (application == APPLICATION_ID && *version > 0) ||
           fail(err, "%s is not a key authority's database", sql->name);
}

static bool set_version(struct sql *sql, int version, struct error *err)
{
    return run_script(sql,
                      arena_printf(&lite_of(sql)->arena,
                                   "PRAGMA application_id = %d; PRAGMA user_version = %d",
                                   APPLICATION_ID, version),
                      err);
}

/* A reader that may not write to the folder needs the log's files to be there. */
static void keep_log(sqlite3 *db)
{
    sqlite3_file_control(db, "main", SQLITE_FCNTL_PERSIST_WAL, &(int){1});
}

static bool prepare_to_write(struct sql *sql, struct error *err)
{
    struct lite *lite = lite_of(sql);

    if (lite->access == STORE_FILL)
        return run_script(sql, "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF", err);
    keep_log(lite->db);
    /* Changing the mode does not wait for others, as all else does. */
    for (int waited = 0; !run_script(sql, "PRAGMA journal_mode = WAL", err);
         waited += sqlite3_sleep(RETRY_MS))
        if (sqlite3_errcode(lite->db) != SQLITE_BUSY || waited > BUSY_MS)
            return false;
    lite->has_log_to_settle = true;
    return run_script(
        sql, "PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 0",
        err);
}

static const char *insertion_into(struct arena *arena, const struct sql_table *table)
{
    struct buffer text = {0};

    buffer_printf(&text, "INSERT INTO @%s (%s) VALUES ($1", table->name,
                  sql_column_list(arena, table));
    for (size_t i = 1; i < sql_column_count(table); i++)
        buffer_printf(&text, ", $%zu", i + 1);
    buffer_add_text(&text, ")");
    return buffer_finish_text(&text, arena);
}

static bool fill(struct sql *sql, const struct sql_table *table, const struct sql_value *values,
                 struct error *err)
{
    struct lite *lite = lite_of(sql);

    /* The rows come in no order of their keys, so all of an index should stay in memory. */
    if (table && !lite->filled && !run_script(sql, "PRAGMA cache_size = -100000", err))
        return false;
    if (table && table != lite->filled)
        lite->insertion = insertion_into(&lite->arena, table);
    lite->filled = table;
    return !table || run(sql, lite->insertion, values, sql_column_count(table), false, err);
}

static int empty_log(sqlite3 *db)
{
    return sqlite3_wal_checkpoint_v2(db, "main", SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
}

/* secure_delete misses the copies that were left behind when a row moved to another page. */
static bool wipe(struct sql *sql, struct error *err)
{
    struct lite *lite = lite_of(sql);
    int code;

    if (!run_script(sql, "VACUUM", err))
        return false;
    /* It waits for readers, but not for another checkpoint. */
    for (int tries = 0; (code = empty_log(lite->db)) == SQLITE_BUSY && tries < BUSY_MS / SETTLE_MS;
         tries++) {
        sqlite3_busy_timeout(lite->db, SETTLE_MS / 2);
        sqlite3_sleep(10 * RETRY_MS);
    }
    return code == SQLITE_OK || fail_in(lite, err);
}

/* Otherwise only the last connection to close would, and a server's may not write. */
static void settle(sqlite3 *db)
{
    sqlite3_busy_timeout(db, SETTLE_MS);
    if (!sqlite3_get_autocommit(db))
        sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
    empty_log(db);
}

static void close_lite(struct sql *sql)
{
    struct lite *lite = lite_of(sql);

    sqlite3_finalize(lite->statement);
    if (lite->has_log_to_settle)
        settle(lite->db);
    sqlite3_close(lite->db);
    buffer_release(&lite->source);
    buffer_release(&lite->translated);
    arena_release(&lite->arena);
    free(lite);
}

/* SQLite would make it readable to all. Closing an existing file would drop our locks. */
static bool find_file(const char *path, enum store_access mode, struct error *err)
{
    int fd = mode == STORE_CREATE ? open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640) : -1;

    if (fd >= 0)
        close(fd);
    return access(path, R_OK) == 0 || fail_read(err, path);
}

struct sql *sqlite_open(const char *path, enum store_access access, struct error *err)
{
    static const struct sql_driver driver = {
        run,         next_row,    column,           end_rows, run_script, begin,     commit,
        get_version, set_version, prepare_to_write, fill,     wipe,       close_lite};

    if (!find_file(path, access, err))
        return NULL;

    struct lite *lite = must(calloc(1, sizeof(*lite)));

    lite->sql = (struct sql){&driver, arena_strdup(&lite->arena, path)};
    lite->access = access;
    /* "./" keeps a name such as ":memory:" a file's. */
    if (sqlite3_open_v2(path[0] == '/' ? path : arena_printf(&lite->arena, "./%s", path), &lite->db,
                        SQLITE_OPEN_NOMUTEX |
                            (access == STORE_READ ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE),
                        NULL) == SQLITE_OK &&
        sqlite3_busy_timeout(lite->db, BUSY_MS) == SQLITE_OK)
        return &lite->sql;
    fail_in(lite, err);
    close_lite(&lite->sql);
    return NULL;
}

void sqlite_settle(const char *path)
{
    struct arena scratch = {0};
    struct error ignored;
    struct stat log;
    int64_t version;
    struct sql *sql = stat(arena_printf(&scratch, "%s-wal", path), &log) == 0 && log.st_size &&
                              access(path, W_OK) == 0
                          ? sqlite_open(path, STORE_WRITE, &ignored)
                          : NULL;

    arena_release(&scratch);
    if (!sql)
        return;
    keep_log(lite_of(sql)->db);
    lite_of(sql)->has_log_to_settle = get_version(sql, &version, &ignored);
    close_lite(sql);
}
