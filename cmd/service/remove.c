#include "service/commands.h"

#include "base/text.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "service/listing.h"

static void report(struct cli *cli, const struct strings *addresses, const size_t *keys)
{
    for (size_t i = 0; i < addresses->count; i++) {
        if (keys[i])
            print_message("Removed %zu key%s of %s.", keys[i], text_plural(keys[i]),
                          addresses->items[i]);
        else
            print_message("%s has no keys", addresses->items[i]);
        cli->status = keys[i] ? cli->status : STATUS_WANTING;
    }
}

static bool run_remove(struct cli *cli)
{
    size_t *keys = arena_alloc(cli->arena, cli->operands.count, sizeof(*keys));
    const char *operator= text_printable(cli->arena, workspace_actor(cli).name);
    struct strings addresses, similar;
    struct store *store;

    if (!operand_addresses(cli, &addresses) || !(store = option_store(cli, STORE_WRITE)) ||
        !store_begin(store, cli->err))
        return false;
    for (size_t i = 0; i < addresses.count; i++)
        if (!store_remove(store, addresses.items[i], operator, cli->now, &keys[i], cli->err))
            return false;
    if (!store_commit(store, cli->err))
        return false;
    report(cli, &addresses, keys);
    if (!store_wipe(store, cli->err))
        return fail_within(cli->err,
                           "what was removed may still be in the database's files; run this again");
    if (!listing_similar(store, cli->arena, &addresses, &similar, cli->err))
        return false;
    if (similar.count)
        print_warning(cli, "these spellings still have keys: %s",
                      strings_join(cli->arena, &similar, ", "));
    return true;
}

const struct command remove_command = {
    .name = "remove",
    .operands = "ADDRESS...",
    .min_operands = 1,
    .max_operands = ANY_NUMBER,
    .summary = "Delete all keys of someone who has left, and the address",
    .options = (const struct option[]){OPTION_DATABASE, {0}},
    .examples = "domtool dka-service remove --db keys.db alice@example.com",
    .run = run_remove,
};
