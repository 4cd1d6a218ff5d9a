#include "commands.h"

#include "cli/passphrase.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "keystore/recover.h"

static json_t *describe(struct arena *arena, const struct recovered_key *change)
{
    const struct lock_key *key = change->key;

    return json_pack("{s:s, s:s, s:s, s:s?, s:s, s:s?}", "id", key->id, "domain",
                     name_bare(arena, key->domain), "purpose", purpose_names[key->purpose],
                     "service", key->service, "state", lock_key_status(key), "was",
                     change->was ? lock_key_status(change->was) : NULL);
}

static void print_json(const struct cli *cli, const struct recovery *recovery, bool ok)
{
    json_t *keys = json_array();

    for (size_t i = 0; i < recovery->keys.count; i++)
        json_array_append_new(keys, describe(cli->arena, &recovery->keys.items[i]));
    json_write_line(stdout, json_pack("{s:i, s:b, s:b, s:o, s:o, s:o, s:o}", "version", 1,
                                      "dry-run", recovery->dry_run, "changed", recovery->changed,
                                      "keys", keys, "missing", json_texts(&recovery->missing),
                                      "warnings", json_texts(&recovery->warnings), "error",
                                      json_text(ok ? NULL : cli->err->text)));
}

static void print_text(const struct cli *cli, const struct recovery *recovery)
{
    const char *path = recovery->project->lock_path;

    for (size_t i = 0; i < recovery->keys.count; i++) {
        const struct lock_key *key = recovery->keys.items[i].key,
                              *was = recovery->keys.items[i].was;

        print_line("%s (%s, %s): %s%s; was %s", key->id, purpose_names[key->purpose],
                   name_bare(cli->arena, key->domain), lock_key_status(key),
                   key->withdrawn ? ", withdrawn" : "",
                   was ? lock_key_status(was) : "not in the lock");
    }
    if (!recovery->changed)
        print_message("Nothing was changed in %s.", path);
    else if (recovery->dry_run)
        print_message("This was a dry run, so %s was not written.", path);
    else
        print_message("Wrote %s; the waits of these keys begin again. Compare it with DNS by "
                      "'domtool lint', commit it, and run 'domtool rotate step'.",
                      path);
}

static bool run_recover(struct cli *cli)
{
    struct recovery recovery = {workspace_locate(cli), workspace_actor(cli),
                                passphrase_for_reading(cli), cli_has(cli, "dry-run")};
    bool ok = recovery.project && recover_lock(&recovery, cli->err);

    print_warnings(cli, &recovery.warnings);
    if (cli_has(cli, "json") && (ok || cli->err->status == STATUS_WANTING))
        print_json(cli, &recovery, ok);
    else if (ok)
        print_text(cli, &recovery);
    if (recovery.missing.count)
        cli->status = STATUS_WANTING;
    return ok;
}

static const struct option options[] = {
    {.name = "dry-run", .help = "show what would change, and write nothing"},
    OPTION_JSON,
    {0},
};

const struct command lock_recover_command = {
    .name = "lock recover",
    .summary = "Rebuild a lost or stale lock from the audit log",
    .options = options,
    .examples = "domtool lock recover --dry-run\n"
                "domtool lock recover",
    .run = run_recover,
};
