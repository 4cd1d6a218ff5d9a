/* Every command of domtool-dka-service. */
#pragma once

#include "cli/cli.h"
#include "service/store.h"

#define OPTION_DATABASE                                                                            \
    {                                                                                              \
        .name = "db", .value = "FILE", .help = "the database, or a postgresql:// URI"              \
    }

extern const struct command deliver_command, serve_command, list_command, history_command,
    remove_command, backup_command, export_command, import_command;

bool option_place(const struct cli *cli, int64_t default_timeout_ms, struct store_place *place);
/* That of --db, until the command ends. NULL on error. */
struct store *option_store(struct cli *cli, enum store_access access);
/* Each once, in its normal form. */
bool operand_addresses(const struct cli *cli, struct strings *addresses);
