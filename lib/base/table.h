/* Text in aligned columns. */
#pragma once

#include "base/strings.h"

#include <stdio.h>

#define TABLE_MAX_COLUMNS 8

struct table {
    struct arena *arena;
    size_t columns;
    struct strings cells;
};

/* Takes one text per column, and makes each printable. NULL shows as "-". */
void table_add_row(struct table *table, const char *const *cells);
void table_write(const struct table *table, const char *indent, FILE *out);
