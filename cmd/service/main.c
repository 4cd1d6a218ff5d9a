#include "service/commands.h"

static const struct command *const commands[] = {
    &serve_command,  &deliver_command, &list_command,     &history_command,
    &remove_command, &backup_command,  &export_command,   &import_command,
    &help_command,   &version_command, &complete_command, NULL,
};

static const struct option common_options[] = {
    OPTIONS_OF_EVERY_PROGRAM,
    {.name = "jobs", .value = "N", .help = "how many threads serve (default: all cores)"},
    {0},
};

int main(int argc, char **argv)
{
    static const struct program program = {
        .name = "domtool-dka-service",
        .summary = "Run a Domain Key Authority",
        .commands = commands,
        .options = common_options,
        .examples = "domtool dka-service serve --db keys.db --listen 127.0.0.1:8080 --behind-proxy",
    };

    return program_main(&program, argc, argv);
}
