#include "service/sql.h"

#include "base/strings.h"
#include "base/text.h"

#include <string.h>

const char *sql_translate(struct buffer *out, const char *statement, const char *const *pairs)
{
    buffer_truncate(out, 0);
    while (*statement) {
        const char *const *pair = pairs;

        while (*pair && !text_starts_with(statement, *pair))
            pair += 2;
        if (*pair)
            buffer_add_text(out, pair[1]);
        else
            buffer_add_byte(out, *statement);
        statement += *pair ? strlen(*pair) : 1;
    }
    return buffer_text(out);
}

size_t sql_column_count(const struct sql_table *table)
{
    size_t count = 0;

    while (count < SQL_MAX_VALUES && table->columns[count].name)
        count++;
    return count;
}

const char *sql_columns_of_version(struct arena *arena, const struct sql_table *table,
                                   int64_t version)
{
    struct strings names = {0};

    for (size_t i = 0; i < sql_column_count(table); i++)
        vec_add(arena, &names, table->columns[i].since > version ? "NULL" : table->columns[i].name);
    return strings_join(arena, &names, ", ");
}

const char *sql_column_list(struct arena *arena, const struct sql_table *table)
{
    return sql_columns_of_version(arena, table, INT64_MAX);
}
