/* backup and remove. */
#include "service/commands.h"

#include "base/text.h"
#include "cli/print.h"
#include "dka/identifier.h"

struct store *option_store(struct cli *cli, enum store_access access)
{
    const char *path = cli_require(cli, "db");
    struct store *store = path ? store_open(path, access, cli->err) : NULL;

    cli_defer(cli, store_destructor, store);
    return store;
}

static bool run_backup(struct cli *cli)
{
    struct store *store = option_store(cli, STORE_READ);

    return store && store_backup(store, cli->operands.items[0], cli->err);
}

static bool run_remove(struct cli *cli)
{
    struct dka_address address;
    struct store *store;
    const char *similar;
    size_t keys;

    if (!dka_address_parse(cli->arena, cli->operands.items[0], &address, cli->err) ||
        !(store = option_store(cli, STORE_WRITE)) || !store_begin(store, cli->err) ||
        !store_remove(store, address.text, &keys, cli->err) || !store_commit(store, cli->err))
        return false;
    if (!store_find_similar(store, cli->arena, address.text, &similar, cli->err))
        return false;
    if (similar)
        print_warning(cli, "these spellings still have keys: %s", similar);
    if (!keys)
        return fail_as(cli->err, STATUS_WANTING, "%s has no keys", address.text);
    print_message("Removed %zu key%s of %s.", keys, text_plural(keys), address.text);
    return true;
}

const struct command backup_command = {
    .name = "backup",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Copy the database to a new file, while it is in use",
    .options = (const struct option[]){OPTION_DATABASE, {0}},
    .examples = "domtool dka-service backup --db keys.db keys-backup.db",
    .run = run_backup,
};

const struct command remove_command = {
    .name = "remove",
    .operands = "ADDRESS",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Delete all keys of someone who has left",
    .options = (const struct option[]){OPTION_DATABASE, {0}},
    .examples = "domtool dka-service remove --db keys.db alice@example.com",
    .run = run_remove,
};
