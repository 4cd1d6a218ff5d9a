/* The keys, and the history of their changes. */
#include "service/store_query.h"

#define CHANGES                                                                                    \
    "SELECT time, action, operator, email_address, selector, version, fingerprint, methods, "      \
    "message_id FROM @changes"

bool store_get(struct store *store, struct arena *arena, const char *address, const char *selector,
               struct stored_key *key, struct error *err)
{
    if (!store_run(store, err,
                   "SELECT version, record FROM @keys WHERE address = $1 AND selector = $2", "ht",
                   address, selector))
        return false;
    *key = (struct stored_key){store_number(store, 0), store_copy_text(store, arena, 1)};
    return store_end_rows(store);
}

bool store_put(struct store *store, const char *address, const char *selector,
               struct stored_key key, struct error *err)
{
    return store_run(store, err,
                     "INSERT INTO @keys VALUES ($1, $2, $3, $4) ON CONFLICT (address, selector) DO "
                     "UPDATE SET version = excluded.version, record = excluded.record",
                     "htit", address, selector, key.version, key.record);
}

static bool count_keys(struct store *store, const char *address, int64_t *count, struct error *err)
{
    return store_run(store, err, "SELECT count(record) FROM @keys WHERE address = $1", "h",
                     address) &&
           store_take_number(store, count);
}

bool store_has_keys(struct store *store, const char *address, bool *has_keys, struct error *err)
{
    int64_t count = 0;
    bool ok = count_keys(store, address, &count, err);

    *has_keys = count;
    return ok;
}

bool store_each_record(struct store *store, const char *address,
                       void (*visit)(void *context, const char *record), void *context,
                       struct error *err)
{
    bool ok = address ? store_run(store, err,
                                  "SELECT record FROM @keys WHERE address = $1 AND record NOTNULL",
                                  "h", address)
                      : store_run(store, err, "SELECT record FROM @keys WHERE record NOTNULL", "*");

    for (; ok && store->sql->has_row; ok = store_next_row(store, err))
        visit(context, store_text(store, 0));
    return ok;
}

bool store_log_change(struct store *store, const struct change_entry *entry, struct error *err)
{
    return store_run(store, err,
                     "INSERT INTO @changes VALUES ((SELECT coalesce(max(number), 0) + 1 FROM "
                     "@changes), $1, $2, $3, $4, $5, $6, nullif($7, 0), $8, $9, $10)",
                     "itthttittt", entry->time, entry->action, entry->operator, entry->address,
                     entry->address, entry->selector, entry->version, entry->fingerprint,
                     entry->methods, entry->message_id);
}

bool store_each_change(struct store *store, const char *address,
                       void (*visit)(void *context, const struct change_entry *entry),
                       void *context, struct error *err)
{
    if (store->version < 2)
        return true;

    bool ok =
        address ? store_run(store, err, CHANGES " WHERE address = $1 ORDER BY number", "h", address)
                : store_run(store, err, CHANGES " ORDER BY number", "*");

    for (; ok && store->sql->has_row; ok = store_next_row(store, err))
        visit(context, &(struct change_entry){
                           store_number(store, 0), store_text(store, 1), store_text(store, 2),
                           store_text(store, 3), store_text(store, 4), store_number(store, 5),
                           store_text(store, 6), store_text(store, 7), store_text(store, 8)});
    return ok;
}

bool store_remove(struct store *store, const char *address, const char *operator, int64_t now,
                  size_t *keys, struct error *err)
{
    static const char *const statements[] = {
        "UPDATE @keys SET record = NULL WHERE address = $1",
        "DELETE FROM @tokens WHERE address = $1",
        "DELETE FROM @claims WHERE address = $1",
        ("UPDATE @changes SET address = NULL, email_address = NULL, selector = NULL, version = "
         "NULL, fingerprint = NULL, methods = NULL, message_id = NULL WHERE address = $1"),
    };
    int64_t count;

    if (!count_keys(store, address, &count, err))
        return false;
    *keys = (size_t)count;
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        if (!store_run(store, err, statements[i], "h", address))
            return false;
    return !count || store_log_change(store, &(struct change_entry){now, "removed", operator}, err);
}

bool store_wipe(struct store *store, struct error *err)
{
    return store->sql->driver->wipe(store->sql, err);
}
