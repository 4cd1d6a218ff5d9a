#include "service/commands.h"

#include "cli/print.h"
#include "dka/identifier.h"

/* Longer than another writer may hold the database up. */
#define TIMEOUT_MS 30000

bool option_place(const struct cli *cli, int64_t default_timeout_ms, struct store_place *place)
{
    *place = (struct store_place){cli_require(cli, "db"),
                                  cli->timeout ? cli->timeout * 1000 : default_timeout_ms};
    return place->name && store_check_place(place, cli->err);
}

static void settle(void *place)
{
    store_settle(place);
}

struct store *option_store(struct cli *cli, enum store_access access)
{
    struct store_place *place = arena_new(cli->arena, struct store_place);
    struct store *store =
        option_place(cli, TIMEOUT_MS, place) ? store_open(place, access, cli->err) : NULL;

    if (store && store->is_new)
        print_message("Made the database %s, which has no keys.", place->name);
    /* A long read keeps the writers from doing so. */
    if (store && access == STORE_READ)
        cli_defer(cli, settle, place);
    cli_defer(cli, store_destructor, store);
    return store;
}

bool operand_addresses(const struct cli *cli, struct strings *addresses)
{
    struct dka_address address;

    *addresses = (struct strings){0};
    for (size_t i = 0; i < cli->operands.count; i++) {
        if (!dka_address_parse(cli->arena, cli->operands.items[i], &address, cli->err))
            return false;
        strings_add_once(cli->arena, addresses, address.text);
    }
    return true;
}
