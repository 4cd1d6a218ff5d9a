/* key list and key show. */
#include "commands.h"

#include "base/encoding.h"
#include "base/table.h"
#include "base/timestamp.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "https/ech.h"
#include "key.h"

#include <string.h>

static const char *const holding_names[] = {[HOLDING_NONE] = "absent",
                                            [HOLDING_PLAIN] = "plain",
                                            [HOLDING_ENCRYPTED] = "encrypted",
                                            [HOLDING_TOKEN] = "token"};

json_t *key_json(const struct project *project, const struct lock_key *key)
{
    struct arena *arena = project->arena;
    enum holding holding = keystore_holding(project, key);
    json_t *object = must(json_pack(
        "{s:s, s:s, s:s, s:s?, s:s, s:s, s:s?, s:s, s:s}", "id", key->id, "domain",
        name_bare(arena, key->domain), "purpose", purpose_names[key->purpose], "service",
        key->service, "algorithm", algorithm_names[key->public.algorithm], "state",
        lock_key_status(key), "public-key",
        key->public.is_digest ? NULL : base64_encode(arena, key->public.data), "fingerprint",
        public_key_fingerprint(arena, key->public), "private-key", holding_names[holding]));
    struct error ignored;

    if (holding == HOLDING_TOKEN)
        json_object_set_new(object, "uri",
                            json_text(stored_uri(arena, keystore_path(project, key), &ignored)));
    if (key->config.size) {
        json_object_set_new(object, "config-id", json_integer(ech_config_id(key->config)));
        json_object_set_new(object, "ech",
                            json_text(base64_encode(arena, ech_list_of(arena, key->config))));
    }
    for (const struct lock_number *number = lock_key_numbers; number->name; number++) {
        int64_t time = lock_number_get(number, key);

        if (number->is_time && (!number->needs_config || purposes[key->purpose].has_config))
            json_object_set_new(object, number->name,
                                json_text(time > LOCK_LONG_AGO ? time_format(arena, time) : NULL));
    }
    return object;
}

void key_print_json(const struct project *project, const struct lock_key *key)
{
    json_t *object = must(json_pack("{s:i}", "version", 1));

    json_object_update_new(object, key_json(project, key));
    json_write_line(stdout, object);
}

static bool select_keys(const struct cli *cli, const struct project *project,
                        struct lock_keys *keys)
{
    const char *text = cli_value(cli, "domain");
    const char *name = text ? name_from_user(cli->arena, text, NAME_ANY, cli->err) : NULL;

    if (text && !name)
        return false;
    if (name && !site_find(&project->site, name) && !lock_find_domain(&project->lock, name))
        return fail(cli->err, "%s has no domain %s", project->site_path, text);
    for (size_t i = 0; i < project->lock.domains.count; i++) {
        const struct lock_domain *domain = project->lock.domains.items[i];

        for (size_t j = 0; (!name || strcmp(name, domain->name) == 0) && j < domain->keys.count;
             j++)
            vec_add(cli->arena, keys, domain->keys.items[j]);
    }
    return true;
}

static void print_table(const struct project *project, const struct lock_keys *keys)
{
    struct arena *arena = project->arena;
    struct table table = {.arena = arena, .columns = 7};

    table_add_row(&table, (const char *[]){"ID", "DOMAIN", "FOR", "ALGORITHM", "STATE", "CREATED",
                                           "PRIVATE"});
    for (size_t i = 0; i < keys->count; i++) {
        const struct lock_key *key = keys->items[i];

        table_add_row(
            &table,
            (const char *[]){key->id, name_bare(arena, key->domain), purpose_names[key->purpose],
                             algorithm_names[key->public.algorithm], lock_key_status(key),
                             key->created == LOCK_LONG_AGO
                                 ? "-"
                                 : arena_strndup(arena, time_format(arena, key->created), 10),
                             holding_names[keystore_holding(project, key)]});
    }
    table_write(&table, "", stdout);
}

static bool run_list(struct cli *cli)
{
    const struct project *project = workspace_open(cli, READ_ONLY);
    struct lock_keys keys = {0};

    if (!project || !select_keys(cli, project, &keys))
        return false;
    if (!cli_has(cli, "json")) {
        print_table(project, &keys);
        return true;
    }

    json_t *list = json_array();

    for (size_t i = 0; i < keys.count; i++)
        json_array_append_new(list, key_json(project, keys.items[i]));
    json_write_line(stdout, json_pack("{s:i, s:o}", "version", 1, "keys", list));
    return true;
}

static void print_details(const struct project *project, const struct lock_key *key)
{
    struct table table = {.arena = project->arena, .columns = 2};
    json_t *object = key_json(project, key);

    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const json_t *member = json_object_iter_value(at);
        const char *value = json_is_integer(member) ? arena_printf(project->arena, "%d",
                                                                   (int)json_integer_value(member))
                                                    : json_string_value(member);

        if (value)
            table_add_row(&table, (const char *[]){json_object_iter_key(at), value});
    }
    table_add_row(&table, (const char *[]){"file", keystore_path(project, key)});
    table_write(&table, "", stdout);
    json_decref(object);
}

static bool run_show(struct cli *cli)
{
    const struct project *project = workspace_open(cli, READ_ONLY);
    const struct lock_key *key =
        project ? workspace_key(cli, project, cli->operands.items[0]) : NULL;

    if (!key || !cli_excludes(cli, "pem", "json"))
        return false;
    if (cli_has(cli, "pem")) {
        const char *pem = keyfile_public_pem(cli->arena, key->public, cli->err);

        if (pem)
            fputs(pem, stdout);
        return pem;
    }
    (cli_has(cli, "json") ? key_print_json : print_details)(project, key);
    return true;
}

const struct command key_list_command = {
    .name = "key list",
    .summary = "List the keys in the lock",
    .options =
        (const struct option[]){
            {.name = "domain", .value = "DOMAIN", .help = "only that domain's"}, OPTION_JSON, {0}},
    .examples = "domtool key list",
    .run = run_list,
};

const struct command key_show_command = {
    .name = "key show",
    .operands = "ID",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Show one key, without its private half",
    .options = (const struct option[]){{.name = "pem",
                                        .help = "print only the public key, as OpenSSL reads it"},
                                       OPTION_JSON,
                                       {0}},
    .examples = "domtool key show key2026\n"
                "domtool key show key2026 --pem",
    .run = run_show,
};
