#include "content/routes.h"

#include "base/encoding.h"
#include "base/path.h"
#include "base/text.h"

#include <string.h>

#define PAGE ".html"

struct site_map {
    struct arena *arena;
    const struct signatures *signatures;
    const struct layout *layout;
};

static const struct signed_file *find(const struct site_map *map, const char *start,
                                      const char *end)
{
    return signatures_find(map->signatures, arena_printf(map->arena, "%s%s", start, end));
}

static const char *index_name(const struct site_map *map, size_t rank)
{
    if (map->layout->indexes.count)
        return rank < map->layout->indexes.count
                   ? content_path(map->arena, "", map->layout->indexes.items[rank]) + 1
                   : NULL;
    return rank ? NULL : LAYOUT_DEFAULT_INDEX;
}

/* What an earlier build left behind gives way to this one's. */
static const struct signed_file *better(const struct signed_file *first,
                                        const struct signed_file *second)
{
    return !first || (first->kept_since && second && !second->kept_since) ? second : first;
}

static const struct signed_file *index_of(const struct site_map *map, const char *folder)
{
    const struct signed_file *best = NULL;
    const char *name;

    for (size_t rank = 0; (name = index_name(map, rank)); rank++)
        best = better(best, find(map, folder, name));
    return best;
}

/* Of a path without its final slash or its .html. */
static const struct signed_file *page_of(const struct site_map *map, const char *bare)
{
    if (signatures_find(map->signatures, bare))
        return NULL;
    return better(find(map, bare, PAGE), index_of(map, arena_printf(map->arena, "%s/", bare)));
}

static bool is_index_name(const struct site_map *map, const char *base)
{
    const char *name;

    for (size_t rank = 0; (name = index_name(map, rank)); rank++)
        if (strcmp(name, base) == 0)
            return true;
    return false;
}

static void add(struct arena *arena, struct routes *routes, const struct signed_file *file,
                size_t length, enum route_kind kind)
{
    const char *path = file->path[length] ? arena_strndup(arena, file->path, length) : file->path;
    struct bytes plain = bytes_of(path);

    if (strchr(path, '%'))
        percent_decode(arena, path, &plain);
    vec_add(arena, routes, (struct route){path, (const char *)plain.data, file, kind});
}

void routes_add(struct arena *arena, struct routes *routes, const struct signatures *signatures,
                const struct layout *layout, const struct signed_file *file)
{
    struct arena scratch = {0};
    const struct site_map map = {&scratch, signatures, layout};
    const char *path = file->path, *base = path_base(path);
    size_t length = strlen(path), folder = (size_t)(base - path), bare = length - strlen(PAGE);
    bool is_index =
        is_index_name(&map, base) && index_of(&map, arena_strndup(&scratch, path, folder)) == file;

    if (is_index)
        add(arena, routes, file, folder, ROUTE_FOLDER);
    add(arena, routes, file, length, ROUTE_FILE);
    if (layout->clean_urls && text_ends_with(base, PAGE) && bare > folder &&
        page_of(&map, arena_strndup(&scratch, path, bare)) == file &&
        !text_made_of(arena_strndup(&scratch, base, bare - folder), "."))
        add(arena, routes, file, bare, is_index ? ROUTE_SPARE : ROUTE_CLEAN);
    if (layout->clean_urls && is_index && folder > 1 &&
        page_of(&map, arena_strndup(&scratch, path, folder - 1)) == file)
        add(arena, routes, file, folder - 1, ROUTE_SPARE);
    arena_release(&scratch);
}

struct routes routes_of(struct arena *arena, const struct signatures *signatures)
{
    struct routes routes = {0};

    for (size_t i = 0; i < signatures->files.count; i++)
        routes_add(arena, &routes, signatures, &signatures->layout, &signatures->files.items[i]);
    return routes;
}

const struct signed_file *routes_fallback(const struct signatures *signatures)
{
    const char *path = signatures->layout.fallback;

    return path ? signatures_find(signatures, path) : NULL;
}

bool routes_check(const struct signatures *signatures, struct error *err)
{
    const struct signed_file *fallback = routes_fallback(signatures);

    return !signatures->layout.fallback || (fallback && !fallback->kept_since) ||
           fail(err,
                "the fallback %.500s is not a file of this build; name one that is, or give "
                "--fallback " LAYOUT_NO_FALLBACK,
                signatures->layout.fallback);
}

bool routes_is_host_file(const char *path)
{
    static const char *const names[] = {"/_headers", "/_redirects", "/_worker.js", "/_routes.json",
                                        "/.assetsignore"};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(path, names[i]) == 0)
            return true;
    return text_starts_with(path, "/_worker.js/");
}
