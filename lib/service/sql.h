/*
 * One connection, to either kind of database. In a statement, $N is a value, an at sign stands
 * before the name of each table and index, and BLOB and ROWID are as SQLite has them.
 */
#pragma once

#include "base/buffer.h"

#define SQL_MAX_VALUES 12

enum store_access {
    STORE_READ,
    STORE_WRITE,
    STORE_CREATE, /* writes, and makes the database if need be */
    STORE_FILL,   /* the same, for a new file that nobody else knows of */
};

enum sql_kind {
    SQL_NULL,
    SQL_NUMBER,
    SQL_TEXT,
    SQL_BLOB,
};

struct sql_value {
    enum sql_kind kind;
    int64_t number;
    struct bytes bytes;
};

struct sql_column {
    const char *name;
    enum sql_kind kind;
    bool may_be_null;
    int since; /* where that is later than its table */
};

struct sql_table {
    const char *name;
    int since; /* the version of the database that brought it */
    struct sql_column columns[SQL_MAX_VALUES];
};

struct sql {
    const struct sql_driver *driver;
    const char *name; /* for messages */
    bool has_row;
    bool is_lost; /* it is of no more use, but another may be */
};

/* Every error is STATUS_UNKNOWN, but for a database that is not ours. */
struct sql_driver {
    /* Goes to the first row. With `is_long` there may be more than memory holds. */
    bool (*run)(struct sql *sql, const char *statement, const struct sql_value *values,
                size_t count, bool is_long, struct error *err);
    bool (*next_row)(struct sql *sql, struct error *err);
    /* It lasts until the next call. A NUL follows a text. */
    struct sql_value (*column)(struct sql *sql, int index, enum sql_kind kind);
    /* A statement that is left open would hold its snapshot. */
    void (*end_rows)(struct sql *sql);
    /* Several statements, without values or rows. */
    bool (*run_script)(struct sql *sql, const char *script, struct error *err);

    /* Drops what was not committed. One that writes waits for every other that does. */
    bool (*begin)(struct sql *sql, bool writes, struct error *err);
    /* Once it is true, the changes are on disk. */
    bool (*commit)(struct sql *sql, struct error *err);
    /* 0 where the database has nothing of ours yet. */
    bool (*get_version)(struct sql *sql, int64_t *version, struct error *err);
    bool (*set_version)(struct sql *sql, int version, struct error *err);
    /* Once the version is known to be one that may be written to. */
    bool (*prepare_to_write)(struct sql *sql, struct error *err);

    /* Adds a row, quickly. Nothing else may be run until it is called with no table. */
    bool (*fill)(struct sql *sql, const struct sql_table *table, const struct sql_value *values,
                 struct error *err);
    /* Takes what was deleted out of the files, as far as that can be done. */
    bool (*wipe)(struct sql *sql, struct error *err);
    void (*close)(struct sql *sql);
};

/* Each is NULL on error. `timeout_ms` is how long the server may stay silent, or 0. */
struct sql *sqlite_open(const char *path, enum store_access access, struct error *err);
struct sql *postgres_open(const char *uri, enum store_access access, int64_t timeout_ms,
                          struct error *err);

/* Moves the log's changes into the main file, if it may and if no reader is long in the way. */
void sqlite_settle(const char *path);
/* False for one with a password. */
bool postgres_check_uri(const char *uri, struct error *err);

/* sql.c. `pairs` is a word, what to put for it, ..., NULL. Returns the buffer's text. */
const char *sql_translate(struct buffer *out, const char *statement, const char *const *pairs);
size_t sql_column_count(const struct sql_table *table);
/* "a, b, c" */
const char *sql_column_list(struct arena *arena, const struct sql_table *table);
/* The same, with NULL for those that a database of that version lacks. */
const char *sql_columns_of_version(struct arena *arena, const struct sql_table *table,
                                   int64_t version);
