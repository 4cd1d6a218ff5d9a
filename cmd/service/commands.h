/* Every command of domtool-dka-service. */
#pragma once

#include "cli/cli.h"
#include "service/store.h"

#define OPTION_DATABASE                                                                            \
    {                                                                                              \
        .name = "db", .value = "FILE", .help = "the database"                                      \
    }

extern const struct command deliver_command, serve_command, backup_command, remove_command;

/* That of --db, until the command ends. NULL on error. */
struct store *option_store(struct cli *cli, enum store_access access);
