#include "service/store.h"

#include "base/file.h"
#include "base/timestamp.h"
#include "crypto/digest.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define APPLICATION_ID 0x444b4131 /* "DKA1" */
#define BUSY_MS 20000
#define RETRY_MS 10

/* Addresses are hashed, so that the version that outlives a deletion does not name anyone. */
static const char schema[] =
    "CREATE TABLE keys (address BLOB NOT NULL, selector TEXT NOT NULL, version INTEGER NOT NULL,"
    " record TEXT, PRIMARY KEY (address, selector));"
    "CREATE TABLE tokens (token BLOB PRIMARY KEY, address BLOB NOT NULL, expires INTEGER NOT NULL,"
    " request TEXT, confirmation TEXT);"
    "CREATE TABLE mails (mailbox BLOB NOT NULL, time INTEGER NOT NULL);"
    "CREATE INDEX tokens_by_expiry ON tokens (expires);"
    "CREATE INDEX mails_by_mailbox ON mails (mailbox);";

struct store {
    sqlite3 *db;
    sqlite3_stmt *statement; /* the last one, kept since a server runs only one */
    const char *sql;
    bool has_row;
    char path[];
};

static bool fail_in_store(const struct store *store, struct error *err)
{
    return fail_as(err, STATUS_UNKNOWN, "%s: %s", store->path, sqlite3_errmsg(store->db));
}

static bool execute(const struct store *store, const char *sql, struct error *err)
{
    return sqlite3_exec(store->db, sql, NULL, NULL, NULL) == SQLITE_OK || fail_in_store(store, err);
}

static int bind_hashed(sqlite3_stmt *statement, int index, const char *text)
{
    struct digest digest = digest_of(HASH_SHA256, bytes_of(text));

    /* NOLINTNEXTLINE: SQLITE_TRANSIENT is a cast of -1. */
    return sqlite3_bind_blob(statement, index, digest.data, (int)hash_size(HASH_SHA256),
                             SQLITE_TRANSIENT);
}

/* Takes the first step. `kinds` has a letter for each value: hashed text, text, or an int64_t. */
static bool run(struct store *store, struct error *err, const char *sql, const char *kinds, ...)
{
    int code = SQLITE_OK;
    va_list values;

    sqlite3_reset(store->statement);
    if (store->sql != sql || !store->statement) {
        sqlite3_finalize(store->statement);
        store->sql = sql;
        code = sqlite3_prepare_v2(store->db, sql, -1, &store->statement, NULL);
    }
    va_start(values, kinds);
    for (int i = 0; code == SQLITE_OK && kinds[i]; i++)
        code = kinds[i] == 'h' ? bind_hashed(store->statement, i + 1, va_arg(values, const char *))
               : kinds[i] == 't'
                   ? sqlite3_bind_text(store->statement, i + 1, va_arg(values, const char *), -1,
                                       SQLITE_STATIC)
                   : sqlite3_bind_int64(store->statement, i + 1, va_arg(values, int64_t));
    va_end(values);
    if (code == SQLITE_OK)
        code = sqlite3_step(store->statement);
    store->has_row = code == SQLITE_ROW;
    return store->has_row || code == SQLITE_DONE || fail_in_store(store, err);
}

static int64_t number_at(const struct store *store, int column)
{
    return store->has_row ? sqlite3_column_int64(store->statement, column) : 0;
}

static const char *text_at(const struct store *store, struct arena *arena, int column)
{
    const char *text =
        store->has_row ? (const char *)sqlite3_column_text(store->statement, column) : NULL;

    return text ? arena_strdup(arena, text) : NULL;
}

/* A statement that is left open would hold its snapshot, and keep the log from being emptied. */
static bool end_rows(const struct store *store)
{
    sqlite3_reset(store->statement);
    return true;
}

bool store_begin(struct store *store, struct error *err)
{
    return (sqlite3_get_autocommit(store->db) || execute(store, "ROLLBACK", err)) &&
           execute(store, "BEGIN IMMEDIATE", err);
}

bool store_commit(struct store *store, struct error *err)
{
    return execute(store, "COMMIT", err);
}

static bool check_version(struct store *store, bool *is_new, struct error *err)
{
    if (!run(store, err,
             "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM "
             "pragma_application_id, pragma_user_version",
             ""))
        return false;

    int64_t application = number_at(store, 0), version = number_at(store, 1);

    *is_new = !application && !number_at(store, 2);
    end_rows(store);
    if (!*is_new && application != APPLICATION_ID)
        return fail(err, "%s is not a key authority's database", store->path);
    return version <= STORE_VERSION ||
           fail(err, "%s is of version %lld, and this release reads %d; upgrade domtool",
                store->path, (long long)version, STORE_VERSION);
}

static bool create_schema(struct store *store, struct error *err)
{
    char marks[80];
    bool is_new;

    snprintf(marks, sizeof(marks), "PRAGMA application_id = %d; PRAGMA user_version = %d",
             APPLICATION_ID, STORE_VERSION);
    return store_begin(store, err) && check_version(store, &is_new, err) &&
           (!is_new || (execute(store, schema, err) && execute(store, marks, err))) &&
           store_commit(store, err);
}

static bool prepare_to_write(struct store *store, bool is_new, struct error *err)
{
    int keeps_log = 1;

    /* A reader that may not write to the folder needs the log's files to be there. */
    sqlite3_file_control(store->db, "main", SQLITE_FCNTL_PERSIST_WAL, &keeps_log);
    /* Changing the mode does not wait for others, as all else does. */
    for (int waited = 0; !execute(store, "PRAGMA journal_mode = WAL", err);
         waited += sqlite3_sleep(RETRY_MS))
        if (sqlite3_errcode(store->db) != SQLITE_BUSY || waited > BUSY_MS)
            return false;
    return execute(store,
                   "PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA "
                   "journal_size_limit = 0",
                   err) &&
           (!is_new || create_schema(store, err));
}

/* SQLite would make it readable to all. Closing an existing file would drop our locks. */
static bool find_file(const char *path, enum store_access mode, struct error *err)
{
    int fd = mode == STORE_CREATE ? open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640) : -1;

    if (fd >= 0)
        close(fd);
    return access(path, R_OK) == 0 || fail_read(err, path);
}

struct store *store_open(const char *path, enum store_access access, struct error *err)
{
    if (!find_file(path, access, err))
        return NULL;

    struct store *store = must(calloc(1, sizeof(*store) + strlen(path) + 1));
    bool is_new = false;

    memcpy(store->path, path, strlen(path) + 1);
    if (sqlite3_open_v2(path, &store->db,
                        SQLITE_OPEN_NOMUTEX |
                            (access == STORE_READ ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE),
                        NULL) != SQLITE_OK)
        fail_in_store(store, err);
    else if (sqlite3_busy_timeout(store->db, BUSY_MS) == SQLITE_OK &&
             check_version(store, &is_new, err) &&
             (access == STORE_READ ? !is_new || fail(err, "%s is empty", path)
                                   : prepare_to_write(store, is_new, err)))
        return store;
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    sqlite3_finalize(store->statement);
    sqlite3_close(store->db);
    free(store);
}

void store_destructor(void *store)
{
    store_close(store);
}

bool store_get(struct store *store, struct arena *arena, const char *address, const char *selector,
               struct stored_key *key, struct error *err)
{
    if (!run(store, err, "SELECT version, record FROM keys WHERE address = ? AND selector = ?",
             "ht", address, selector))
        return false;
    *key = (struct stored_key){number_at(store, 0), text_at(store, arena, 1)};
    return end_rows(store);
}

bool store_put(struct store *store, const char *address, const char *selector,
               struct stored_key key, struct error *err)
{
    return run(store, err, "REPLACE INTO keys VALUES (?, ?, ?, ?)", "htit", address, selector,
               key.version, key.record);
}

bool store_remove(struct store *store, const char *address, size_t *keys, struct error *err)
{
    if (!run(store, err, "UPDATE keys SET record = NULL WHERE address = ? AND record NOTNULL", "h",
             address))
        return false;
    *keys = (size_t)sqlite3_changes(store->db);
    return run(store, err, "DELETE FROM tokens WHERE address = ?", "h", address);
}

bool store_find_similar(struct store *store, struct arena *arena, const char *address,
                        const char **similar, struct error *err)
{
    if (!run(store, err,
             "SELECT group_concat(DISTINCT a) FROM (SELECT record ->> 'email_address' AS a FROM "
             "keys) "
             "WHERE lower(?) IN (lower(a), lower(substr(a, 1, instr(a, '+') - 1) || substr(a, "
             "instr(a, '@'))))",
             "t", address))
        return false;
    *similar = text_at(store, arena, 0);
    return end_rows(store);
}

bool store_get_token(struct store *store, struct arena *arena, const char *address,
                     const char *token, struct stored_token *stored, struct error *err)
{
    if (!run(store, err,
             "SELECT expires, request, confirmation FROM tokens WHERE token = ? AND address = ?",
             "hh", token, address))
        return false;
    *stored = (struct stored_token){number_at(store, 0), text_at(store, arena, 1),
                                    text_at(store, arena, 2)};
    return end_rows(store);
}

bool store_put_token(struct store *store, const char *address, const char *token,
                     struct stored_token stored, struct error *err)
{
    return run(store, err, "REPLACE INTO tokens VALUES (?, ?, ?, ?, ?)", "hhitt", token, address,
               stored.expires, stored.request, stored.confirmation);
}

bool store_drop_token(struct store *store, const char *token, struct error *err)
{
    return run(store, err, "DELETE FROM tokens WHERE token = ?", "h", token);
}

bool store_count_mail(struct store *store, const char *mailbox, int64_t now, int64_t limit,
                      bool *allowed, struct error *err)
{
    if (!run(store, err,
             "INSERT INTO mails SELECT ?1, ?2 WHERE (SELECT count(*) FROM mails WHERE mailbox = ?1 "
             "AND time > ?3) < ?4",
             "hiii", mailbox, now, now - HOUR, limit))
        return false;
    *allowed = sqlite3_changes(store->db);
    return true;
}

bool store_uncount_mail(struct store *store, const char *mailbox, struct error *err)
{
    return run(store, err,
               "DELETE FROM mails WHERE rowid = (SELECT max(rowid) FROM mails WHERE mailbox = ?)",
               "h", mailbox);
}

/* A week is longer than a mail server retries. */
bool store_tidy(struct store *store, int64_t now, struct error *err)
{
    return run(store, err, "DELETE FROM tokens WHERE expires < ?", "i", now - WEEK) &&
           run(store, err, "DELETE FROM mails WHERE time <= ?", "i", now - HOUR);
}

bool store_backup(struct store *store, const char *path, struct error *err)
{
    struct new_file file;

    if (!new_file_open(&file, path, FILE_CREATE_SECRET, err))
        return false;
    if (new_file_name(&file, err) && run(store, err, "VACUUM INTO ?", "t", file.temporary))
        return new_file_commit(&file, err);
    new_file_release(&file);
    return false;
}
