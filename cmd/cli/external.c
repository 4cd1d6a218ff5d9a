#include "cli/external.h"

#include "base/path.h"
#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct strings search_folders(const struct cli *cli)
{
    const char *self = path_of_program(cli->arena), *path = getenv("PATH");

    if (!cli->program->runs_external_commands)
        return (struct strings){0};
    return strings_split(cli->arena,
                         arena_printf(cli->arena, "%s:%s",
                                      self ? path_folder(cli->arena, self) : "", path ? path : ""),
                         ":");
}

static bool is_executable(const char *path)
{
    struct stat info;

    return stat(path, &info) == 0 && S_ISREG(info.st_mode) && access(path, X_OK) == 0;
}

const char *external_find(const struct cli *cli, const char *name)
{
    struct strings folders = search_folders(cli);

    for (size_t i = 0; i < folders.count && text_made_of(name, TEXT_ALNUM "-_"); i++) {
        const char *folder = path_resolve(cli->arena, folders.items[i]);
        const char *path =
            folder ? arena_printf(cli->arena, "%s/%s-%s", folder, cli->program->name, name) : NULL;

        if (path && is_executable(path))
            return path;
    }
    return NULL;
}

struct strings external_list(const struct cli *cli)
{
    struct strings folders = search_folders(cli), names = {0};
    const char *prefix = arena_printf(cli->arena, "%s-", cli->program->name);

    for (size_t i = 0; i < folders.count; i++) {
        DIR *folder = opendir(folders.items[i]);

        for (const struct dirent *entry; folder && (entry = readdir(folder));)
            if (text_starts_with(entry->d_name, prefix) &&
                !text_starts_with(entry->d_name + strlen(prefix), EXTERNAL_PROVIDER) &&
                external_find(cli, entry->d_name + strlen(prefix)))
                strings_add_once(cli->arena, &names,
                                 arena_strdup(cli->arena, entry->d_name + strlen(prefix)));
        if (folder)
            closedir(folder);
    }
    strings_sort(&names);
    return names;
}

bool external_run(const struct cli *cli, const char *path, char *const *arguments)
{
    VEC(char *) argv = {0};

    for (const struct option *option = cli->program->options; option->name; option++) {
        struct strings values = cli_values(cli, option->name);

        if (values.count && option->value && !option->letter)
            setenv(cli_variable(cli->arena, option), strings_join(cli->arena, &values, ","), 1);
    }
    vec_add(cli->arena, &argv, arena_strdup(cli->arena, path));
    if (cli_has(cli, "help"))
        vec_add(cli->arena, &argv, arena_strdup(cli->arena, "--help"));
    do
        vec_add(cli->arena, &argv, *arguments);
    while (*arguments++);
    execv(path, argv.items);
    return fail_as(cli->err, STATUS_UNKNOWN, "cannot run %s: %s", path, strerror(errno));
}
