#include "commands.h"

#include "base/json.h"
#include "cli/keys.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "keystore/ech_folder.h"

static void print_json(const struct cli *cli, const struct ech_folder *folder)
{
    json_t *files = json_array();

    for (size_t i = 0; i < folder->files.count; i++) {
        const struct ech_export *file = &folder->files.items[i];

        json_array_append_new(
            files, json_pack("{s:o, s:s, s:s, s:s, s:b, s:s}", "file", json_text(file->path), "key",
                             file->key->id, "public-name", name_bare(cli->arena, file->key->domain),
                             "state", lock_key_status(file->key), "retry", file->is_for_retry,
                             "outcome", ech_outcome_names[file->outcome]));
    }
    json_write_line(stdout, json_pack("{s:i, s:b, s:o}", "version", 1, "changed",
                                      folder->is_changed, "files", files));
}

static void print_text(const struct cli *cli, const struct ech_folder *folder)
{
    for (size_t i = 0; i < folder->files.count; i++) {
        const struct ech_export *file = &folder->files.items[i];

        if (file->outcome != ECH_REMOVED)
            print_line("%s", file->path);
        if (file->outcome != ECH_UNCHANGED)
            print_message("%s %s %s", file->path, folder->only_checks ? "would be" : "was",
                          ech_outcome_names[file->outcome]);
    }
    if (folder->is_changed && !folder->only_checks)
        print_message(
            "Once every TLS server has reloaded them, run: domtool rotate step %s --deployed",
            folder->public_name
                ? purpose_arguments(cli->arena, PURPOSE_ECH, folder->public_name, NULL)
                : "ech --all");
}

static bool run_export(struct cli *cli)
{
    struct key_access access = keys_access(cli);
    struct ech_folder folder = {
        .path = output_path(cli), .access = &access, .only_checks = cli_has(cli, "check")};

    if (!folder.path)
        return fail(cli->err, "give -o DIR, the folder that the TLS server loads its keys from");
    if (!(folder.project = workspace_open(cli, READ_ONLY)) ||
        (cli_has(cli, "domain") &&
         !(folder.public_name = workspace_shared_name(cli, folder.project, PURPOSE_ECH))))
        return false;

    bool ok = ech_folder_update(&folder, cli->err);

    print_warnings(cli, &folder.warnings);
    if (!ok)
        return false;
    if (cli_has(cli, "json"))
        print_json(cli, &folder);
    else
        print_text(cli, &folder);
    if (folder.lacks_keys)
        cli->status = STATUS_WANTING;
    return !folder.only_checks || !folder.is_changed ||
           refuse(cli->err, "%s is out of date; run this without --check", folder.path);
}

static const struct option options[] = {
    {.name = "output", .value = "DIR", .help = "the folder to keep", .letter = 'o'},
    {.name = "domain", .value = "DOMAIN", .help = "only the keys of that public name"},
    {.name = "check", .help = "write nothing; exit 1 if the folder is out of date"},
    OPTION_JSON,
    {0},
};

const struct command key_export_command = {
    .name = "key export",
    .operands = "ech",
    .min_operands = 1,
    .max_operands = 1,
    .first_operand = (const char *const[]){"ech", NULL},
    .summary = "Keep a folder of the ECH keys that a TLS server must hold",
    .options = options,
    .examples = "domtool key export ech -o /etc/nginx/ech\n"
                "domtool key export ech -o /etc/nginx/ech --check",
    .run = run_export,
};
