/* All that a store has, to a file of JSON lines, to another store, and back. */
#pragma once

#include "service/store.h"

#include <stdio.h>

#define TRANSFER_FORMAT "domtool-dka-export"
#define TRANSFER_VERSION 1
#define TRANSFER_MAX_LINE ((size_t)1024 * 1024)

/* As of one moment. */
bool transfer_export(struct store *store, FILE *out, struct error *err);
/* The same, to a new SQLite file. */
bool transfer_backup(struct store *store, const char *path, struct error *err);

/* Reads an export row by row. */
struct transfer_reader {
    FILE *in;
    const char *name;
    char *line;
    size_t line_number, rows;
    struct arena arena; /* of the row; the caller releases it */

    const struct sql_table *table; /* NULL at the end */
    struct sql_value values[SQL_MAX_VALUES];
};

/* transfer_read.c. Reads the first line, so that a wrong file is refused before anything is made.
 */
bool transfer_open(struct transfer_reader *reader, struct arena *arena, FILE *in, const char *name,
                   struct error *err);
/* Only a sound row passes, and only a whole file ends. */
bool transfer_next(struct transfer_reader *reader, struct error *err);

/* All or nothing, and only into a store that has never had a key, or a version could go back. */
bool transfer_import(struct store *store, struct transfer_reader *reader, size_t *keys,
                     struct error *err);
