/* What the key authority's import reads. */
#include "fuzz.h"

#include "service/transfer.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    FILE *in = input.size ? fmemopen(without_const(input.data), input.size, "r") : NULL;
    struct transfer_reader reader;

    if (!in)
        return;
    for (bool ok = transfer_open(&reader, arena, in, "export", err);
         ok && transfer_next(&reader, err) && reader.table;)
        for (size_t i = 0; i < sql_column_count(reader.table); i++)
            assert(reader.values[i].kind == reader.table->columns[i].kind ||
                   (reader.values[i].kind == SQL_NULL && reader.table->columns[i].may_be_null));
    arena_release(&reader.arena);
    fclose(in);
}
