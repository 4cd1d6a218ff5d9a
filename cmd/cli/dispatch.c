/* From the command line to a command, and from its result to an exit code. */
#include "cli/cli.h"

#include "base/pool.h"
#include "base/text.h"
#include "cli/external.h"
#include "cli/help.h"
#include "cli/print.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

const struct command *program_find(const struct program *program, const char *name)
{
    for (const struct command *const *command = program->commands; *command; command++)
        if (strcmp((*command)->name, name) == 0)
            return *command;
    return NULL;
}

bool command_in_group(const struct command *command, const char *group)
{
    return text_starts_with(command->name, group) && command->name[strlen(group)] == ' ';
}

bool program_has_group(const struct program *program, const char *group)
{
    for (const struct command *const *command = program->commands; *command; command++)
        if (command_in_group(*command, group))
            return true;
    return false;
}

void cli_defer(struct cli *cli, void (*release)(void *object), void *object)
{
    vec_add(cli->arena, &cli->cleanups, (struct cleanup){release, object});
}

static void release_secret(void *secret)
{
    secret_release(secret);
}

struct secret *cli_new_secret(struct cli *cli)
{
    struct secret *secret = arena_new(cli->arena, struct secret);

    cli_defer(cli, release_secret, secret);
    return secret;
}

int64_t cli_clock(const struct cli *cli)
{
    return cli->now_is_fixed ? cli->now : (int64_t)time(NULL);
}

static bool change_folder(const struct cli *cli)
{
    struct strings folders = cli_values(cli, "directory");

    for (size_t i = 0; i < folders.count; i++)
        if (chdir(folders.items[i]) != 0)
            return fail_read(cli->err, folders.items[i]);
    return true;
}

/* Takes a word of the command's name. An external command takes the process, and the rest. */
static bool take_name(struct cli *cli, const char **group, char **rest)
{
    const char *name = *group ? arena_printf(cli->arena, "%s %s", *group, rest[0]) : rest[0];

    if ((cli->command = program_find(cli->program, name)))
        return true;
    if (!*group && program_has_group(cli->program, name)) {
        *group = name;
        return true;
    }

    const char *external = *group ? NULL : external_find(cli, name);

    if (external)
        return change_folder(cli) && external_run(cli, external, rest + 1);
    return help_reject_command(cli, *group, rest[0]);
}

static bool parse_words(struct cli *cli, int argc, char **argv, const char **group)
{
    bool options_ended = false;

    for (int at = 1; at < argc; at++) {
        if (!options_ended && strcmp(argv[at], "--") == 0)
            options_ended = true;
        else if (!options_ended && argv[at][0] == '-' && argv[at][1]) {
            if (!cli_parse_option(cli, argv, &at))
                return false;
        } else if (cli->command)
            vec_add(cli->arena, &cli->operands, argv[at]);
        else if (!take_name(cli, group, argv + at))
            return false;
    }
    return true;
}

static bool check_operands(const struct cli *cli)
{
    const struct command *command = cli->command;
    const char *usage = help_usage(cli, command);

    if (cli->operands.count < command->min_operands)
        return fail(cli->err, "something is missing; usage: %s", usage);
    if (cli->operands.count > command->max_operands)
        return fail(cli->err, "'%.100s' is one word too many; usage: %s",
                    cli->operands.items[command->max_operands], usage);
    if (cli->operands.count && command->first_operand &&
        text_choice(cli->operands.items[0], command->first_operand) < 0)
        return fail(cli->err, "'%.100s' should be %s; usage: %s", cli->operands.items[0],
                    text_list_choices(cli->arena, command->first_operand), usage);
    return true;
}

static bool apply_common_options(struct cli *cli)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t jobs = cores > 0 ? (uint64_t)cores : 1;

    cli->now = (int64_t)time(NULL);
    cli->now_is_fixed = cli_has(cli, "now");
    if (!print_choose_colour(cli) || !cli_number(cli, "jobs", 1, POOL_MAX_WORKERS, &jobs))
        return false;
    cli->jobs = (size_t)jobs;
    return cli_time(cli, "now", &cli->now) && cli_duration(cli, "timeout", 1, &cli->timeout) &&
           change_folder(cli) && crypto_init(cli->err);
}

static bool run(struct cli *cli, int argc, char **argv)
{
    const char *group = NULL;

    if (!parse_words(cli, argc, argv, &group))
        return false;
    if (cli_has(cli, "version"))
        return version_command.run(cli);
    if (cli_has(cli, "help") || !cli->command) {
        FILE *out = cli_has(cli, "help") ? stdout : stderr;

        help_show(cli, cli->command ? cli->command->name : group, out);
        cli->status = out == stdout ? STATUS_OK : STATUS_INVALID;
        return true;
    }
    return check_operands(cli) && apply_common_options(cli) && cli->command->run(cli);
}

static void exit_for_memory(void)
{
    fputs("domtool: error: out of memory\n", stderr);
    _exit(STATUS_UNKNOWN);
}

/* Otherwise the first file that we open, perhaps a key, would become standard output. */
static void occupy_closed_streams(void)
{
    int fd;

    while ((fd = open("/dev/null", O_RDONLY)) >= 0 && fd <= STDERR_FILENO)
        ;
    if (fd >= 0)
        close(fd);
}

int program_main(const struct program *program, int argc, char **argv)
{
    struct arena arena = {0};
    struct error err = {0};
    struct cli cli = {.program = program, .arena = &arena, .err = &err};

    memory_on_exhaustion(exit_for_memory);
    occupy_closed_streams();
    signal(SIGXFSZ, SIG_IGN); /* so that the write fails, and is undone */

    bool ok = run(&cli, argc, argv);

    if (!ok && cli.command && cli.command->on_failure)
        cli.command->on_failure(&cli);
    if (fflush(stdout) != 0 || ferror(stdout))
        ok = ok && fail_write(&err, "standard output");
    if (!ok)
        print_failure(&cli);
    while (cli.cleanups.count) {
        const struct cleanup *cleanup = &cli.cleanups.items[--cli.cleanups.count];

        cleanup->release(cleanup->object);
    }
    secret_release(&cli.passphrase);
    arena_release(&arena);
    return (int)(ok ? cli.status : err.status);
}
