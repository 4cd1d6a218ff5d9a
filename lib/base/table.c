#include "base/table.h"

#include "base/text.h"

#include <uniwidth.h>

static int width_of(const char *cell)
{
    return u8_strwidth((const uint8_t *)cell, "UTF-8");
}

void table_add_row(struct table *table, const char *const *cells)
{
    for (size_t i = 0; i < table->columns; i++)
        vec_add(table->arena, &table->cells,
                cells[i] ? text_printable(table->arena, cells[i]) : "-");
}

void table_write(const struct table *table, const char *indent, FILE *out)
{
    int widths[TABLE_MAX_COLUMNS] = {0};

    for (size_t i = 0; i < table->cells.count; i++) {
        int width = width_of(table->cells.items[i]);

        if (width > widths[i % table->columns])
            widths[i % table->columns] = width;
    }
    for (size_t i = 0; i < table->cells.count; i++) {
        const char *cell = table->cells.items[i];
        size_t column = i % table->columns;

        fprintf(out, "%s%s", column ? "" : indent, cell);
        if (column + 1 < table->columns)
            fprintf(out, "%*s", widths[column] - width_of(cell) + 2, "");
        else
            fputc('\n', out);
    }
}
