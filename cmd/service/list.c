/* list and history. Both print as they go, since there may be millions of lines. */
#include "service/commands.h"

#include "base/json.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "service/listing.h"

struct printer {
    bool is_json;
    size_t count;
};

static struct printer begin_list(const struct cli *cli, const char *name)
{
    if (cli_has(cli, "json"))
        printf("{\"version\":1,\"%s\":[", name);
    return (struct printer){cli_has(cli, "json")};
}

/* In text, the members' values are set apart by tabs. */
static void print_item(struct printer *printer, json_t *item)
{
    struct arena scratch = {0};
    struct strings cells = {0};

    for (void *at = json_object_iter(must(item)); !printer->is_json && at;
         at = json_object_iter_next(item, at)) {
        json_t *value = json_object_iter_value(at);
        struct strings words = {0};

        for (size_t i = 0; i < json_array_size(value); i++)
            vec_add(&scratch, &words, json_string_value(json_array_get(value, i)));
        vec_add(
            &scratch, &cells,
            text_printable(&scratch, json_is_integer(value)
                                         ? arena_printf(&scratch, "%lld", json_integer_value(value))
                                     : json_is_string(value) ? json_string_value(value)
                                     : words.count           ? strings_join(&scratch, &words, ",")
                                                             : "-"));
    }
    if (printer->is_json)
        printf("%s%s", printer->count ? "," : "", json_to_text(&scratch, json_incref(item)));
    else
        puts(strings_join(&scratch, &cells, "\t"));
    printer->count++;
    json_decref(item);
    arena_release(&scratch);
}

static void end_list(const struct printer *printer)
{
    if (printer->is_json)
        puts("]}");
}

static json_t *methods_json(const char *methods)
{
    struct arena scratch = {0};
    struct strings words = strings_split(&scratch, methods ? methods : "", " ");
    json_t *list = json_texts(&words);

    arena_release(&scratch);
    return list;
}

static bool run_list(struct cli *cli)
{
    struct strings addresses;
    struct listed_keys keys;
    struct store *store;

    if (!operand_addresses(cli, &addresses) || !(store = option_store(cli, STORE_READ)) ||
        !listing_of(store, cli->arena, addresses.count ? addresses.items[0] : NULL,
                    cli_has(cli, "private"), &keys, cli->err))
        return false;

    struct printer printer = begin_list(cli, "keys");

    for (size_t i = 0; i < keys.count; i++) {
        const struct listed_key *key = &keys.items[i];

        print_item(&printer,
                   json_pack("{s:o, s:o, s:I, s:o, s:o, s:s}", "email_address",
                             json_text(key->address), "selector", json_text(key->selector),
                             "version", (json_int_t)key->version, "updated_at",
                             json_text(key->updated), "verification_methods",
                             methods_json(key->methods), "fingerprint", key->fingerprint));
    }
    end_list(&printer);
    return true;
}

static void print_change(void *printer, const struct change_entry *entry)
{
    struct arena scratch = {0};

    print_item(printer,
               json_pack("{s:s, s:o, s:o, s:o, s:o?, s:o, s:o, s:o, s:o}", "time",
                         time_format(&scratch, time_earlier(entry->time, TIME_MAX)), "action",
                         json_text(entry->action), "email_address", json_text(entry->address),
                         "selector", json_text(entry->selector), "version",
                         entry->version ? json_integer(entry->version) : NULL,
                         "verification_methods", methods_json(entry->methods), "fingerprint",
                         json_text(entry->fingerprint), "message_id", json_text(entry->message_id),
                         "operator", json_text(entry->operator)));
    arena_release(&scratch);
}

static bool run_history(struct cli *cli)
{
    struct strings addresses;
    struct store *store;

    if (!operand_addresses(cli, &addresses) || !(store = option_store(cli, STORE_READ)))
        return false;

    struct printer printer = begin_list(cli, "changes");

    if (!store_each_change(store, addresses.count ? addresses.items[0] : NULL, print_change,
                           &printer, cli->err))
        return false;
    end_list(&printer);
    return true;
}

const struct command list_command = {
    .name = "list",
    .operands = "[ADDRESS]",
    .max_operands = 1,
    .summary = "List the keys",
    .options =
        (const struct option[]){
            OPTION_DATABASE,
            {.name = "private", .help = "only private keys, which someone published by mistake"},
            OPTION_JSON,
            {0}},
    .examples = "domtool dka-service list --db keys.db",
    .run = run_list,
};

const struct command history_command = {
    .name = "history",
    .operands = "[ADDRESS]",
    .max_operands = 1,
    .summary = "Show who changed which key",
    .options = (const struct option[]){OPTION_DATABASE, OPTION_JSON, {0}},
    .examples = "domtool dka-service history --db keys.db alice@example.com",
    .run = run_history,
};
