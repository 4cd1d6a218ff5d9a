/* For the store's own files. */
#pragma once

#include "service/store.h"

/* Of the first table, which has the keys. */
#define STORE_RECORD_COLUMN 3

/* Ended by a NULL name. */
extern const struct sql_table store_tables[];

/*
 * Goes to the first row. `kinds` has a letter for each value: h for a text to hash, t for a text,
 * which may both be NULL, and i for an int64_t. It begins with * where the rows may be very many.
 */
bool store_run(struct store *store, struct error *err, const char *statement, const char *kinds,
               ...);
bool store_next_row(struct store *store, struct error *err);
/* 0 or NULL where there is no row, too. The text lasts until the next row. */
int64_t store_number(struct store *store, int column);
const char *store_text(struct store *store, int column);
const char *store_copy_text(struct store *store, struct arena *arena, int column);
/* Is true. */
bool store_end_rows(struct store *store);
/* Takes the number in the first row. */
bool store_take_number(struct store *store, int64_t *number);
