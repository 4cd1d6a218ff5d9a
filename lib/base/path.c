#include "base/path.h"

#include "base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

const char *path_join(struct arena *arena, const char *folder, const char *name)
{
    if (name[0] == '/' || strcmp(folder, ".") == 0)
        return arena_strdup(arena, name);
    /* Without printf, since this runs twice for each file of a tree. */
    char *path = arena_alloc(arena, strlen(folder) + strlen(name) + 2, 1);

    stpcpy(stpcpy(stpcpy(path, folder), text_ends_with(folder, "/") ? "" : "/"), name);
    return path;
}

const char *path_folder(struct arena *arena, const char *path)
{
    size_t length = strlen(path);

    while (length > 1 && path[length - 1] == '/')
        length--;
    while (length && path[length - 1] != '/')
        length--;
    while (length > 1 && path[length - 1] == '/')
        length--;
    return length ? arena_strndup(arena, path, length) : ".";
}

const char *path_base(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

const char *path_resolve(struct arena *arena, const char *path)
{
    char *resolved = realpath(path, NULL);
    const char *copy = resolved ? arena_strdup(arena, resolved) : NULL;

    free(resolved);
    return copy;
}

const char *path_of_program(struct arena *arena)
{
    return path_resolve(arena, "/proc/self/exe");
}

bool path_is_within(const char *path, const char *folder)
{
    size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);

    return strncmp(path, folder, length) == 0 && (!path[length] || path[length] == '/');
}

bool path_exists(const char *path)
{
    struct stat info;

    return lstat(path, &info) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

/* The names are compared first, which spares a tree of files its system calls. */
bool path_leads_to(struct arena *arena, const char *path, const char *resolved)
{
    const char *own = resolved && strcmp(path_base(path), path_base(resolved)) == 0
                          ? path_resolve(arena, path)
                          : NULL;

    return own && strcmp(own, resolved) == 0;
}
