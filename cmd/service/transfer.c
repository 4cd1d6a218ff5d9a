/* backup, export and import. */
#include "service/commands.h"

#include "base/text.h"
#include "cli/print.h"
#include "service/transfer.h"

#include <sys/stat.h>

/* Up to this size an export may have been through an editor, in any encoding. */
#define READ_WHOLE (64 * MIB)

static bool run_backup(struct cli *cli)
{
    struct store *store = option_store(cli, STORE_READ);

    return store && transfer_backup(store, cli->operands.items[0], cli->err);
}

static bool run_export(struct cli *cli)
{
    struct store *store = option_store(cli, STORE_READ);
    struct new_file file;

    if (!store || !output_path(cli))
        return store && transfer_export(store, stdout, cli->err);
    if (!new_file_open(&file, output_path(cli), FILE_CREATE_SECRET, cli->err))
        return false;
    if (transfer_export(store, file.stream, cli->err))
        return new_file_commit(&file, cli->err);
    new_file_release(&file);
    return false;
}

static void close_stream(void *stream)
{
    fclose(stream);
}

static FILE *open_export(struct cli *cli, const char *path)
{
    struct bytes text = {0};
    struct stat info;

    if (stat(path, &info) == 0 && S_ISREG(info.st_mode) && (size_t)info.st_size <= READ_WHOLE &&
        !file_read_text(cli->arena, path, READ_WHOLE, &text, cli->err))
        return NULL;

    FILE *in = text.size ? fmemopen(without_const(text.data), text.size, "r") : fopen(path, "r");

    if (in)
        cli_defer(cli, close_stream, in);
    else
        error_set_read(cli->err, path);
    return in;
}

static bool run_import(struct cli *cli)
{
    const char *path = cli_input_path(cli->operands.items[0]);
    FILE *in = open_export(cli, path);
    struct transfer_reader reader = {0};
    struct store *store;
    size_t keys = 0;
    bool ok = in && transfer_open(&reader, cli->arena, in, path, cli->err) &&
              (store = option_store(cli, STORE_CREATE)) &&
              transfer_import(store, &reader, &keys, cli->err);

    arena_release(&reader.arena);
    if (ok)
        print_message("Imported %zu key%s.", keys, text_plural(keys));
    return ok;
}

const struct command backup_command = {
    .name = "backup",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Copy the database to a new SQLite file, while it is in use",
    .options = (const struct option[]){OPTION_DATABASE, {0}},
    .examples = "domtool dka-service backup --db keys.db keys-backup.db",
    .run = run_backup,
};

const struct command export_command = {
    .name = "export",
    .summary = "Print all that the database has, for 'import'",
    .options =
        (const struct option[]){
            OPTION_DATABASE,
            {.name = "output", .value = "FILE", .help = "write to a new file", .letter = 'o'},
            {0}},
    .examples = "domtool dka-service export --db keys.db -o keys.jsonl",
    .run = run_export,
};

const struct command import_command = {
    .name = "import",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Fill a new database from what 'export' wrote",
    .options = (const struct option[]){OPTION_DATABASE, {0}},
    .examples = "domtool dka-service import --db postgresql://dka@db.example.com/dka keys.jsonl",
    .run = run_import,
};
