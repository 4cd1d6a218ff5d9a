#include "content/content.h"

#include "base/encoding.h"
#include "base/path.h"
#include "base/text.h"
#include "content/walk.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

const char *content_prefix(struct arena *arena, const char *text, struct error *err)
{
    if (!text)
        return "";

    struct strings parts = strings_split(arena, text, "/");
    struct buffer prefix = {0};
    struct bytes plain;

    for (size_t i = 0; i < parts.count; i++) {
        /* It may have been copied from a URL, or typed as a folder's name. */
        const char *part =
            percent_decode(arena, parts.items[i], &plain) ? bytes_text(plain) : parts.items[i];

        if (!part || text_made_of(part, ".") || strchr(part, '/') || strstr(text, "://")) {
            buffer_release(&prefix);
            error_set(err, STATUS_INVALID, "'%.100s' is not a URL path such as /static", text);
            return NULL;
        }
        buffer_add_byte(&prefix, '/');
        percent_add(&prefix, part, "");
    }
    return buffer_finish_text(&prefix, arena);
}

const char *content_path(struct arena *arena, const char *prefix, const char *relative)
{
    struct buffer path = {0};

    buffer_add_text(&path, prefix);
    buffer_add_byte(&path, '/');
    percent_add(&path, relative, "/");
    return buffer_finish_text(&path, arena);
}

bool content_is_under(const char *path, const char *prefix)
{
    return text_starts_with(path, prefix) && path[strlen(prefix)] == '/';
}

static bool pattern_matches(const char *text, const char *relative, bool is_folder)
{
    char pattern[PATH_MAX];
    size_t length = (size_t)snprintf(pattern, sizeof(pattern), "%s", text);

    if (length > 1 && length < sizeof(pattern) && pattern[length - 1] == '/') {
        if (!is_folder)
            return false;
        pattern[length - 1] = '\0';
    }
    if (!strchr(pattern, '/'))
        return fnmatch(pattern, path_base(relative), 0) == 0;

    char *anchored = pattern + (text_starts_with(pattern, "./") ? 2 : pattern[0] == '/');
    char *any_depth = strstr(anchored, "**/");

    if (fnmatch(anchored, relative, strstr(anchored, "**") ? 0 : FNM_PATHNAME) == 0)
        return true;
    if (!any_depth)
        return false;
    /* Any depth includes none. */
    memmove(any_depth, any_depth + 3, strlen(any_depth + 3) + 1);
    return fnmatch(anchored, relative, FNM_PATHNAME) == 0;
}

bool content_is_excluded(const struct strings *excludes, const char *relative, bool is_folder)
{
    for (size_t i = 0; i < excludes->count; i++)
        if (pattern_matches(excludes->items[i], relative, is_folder))
            return true;
    return strcmp(path_base(relative), ".git") == 0;
}

static int compare_files(const void *left, const void *right)
{
    const struct content_file *a = left, *b = right;
    int order = strcmp(a->path, b->path);

    return order ? order : strcmp(a->source, b->source);
}

/* The walk's order most often is, and no other core has work until the list is done. */
static bool is_sorted(const struct content *content)
{
    for (size_t i = 1; i < content->count; i++)
        if (compare_files(&content->items[i - 1], &content->items[i]) > 0)
            return false;
    return true;
}

bool content_list(struct arena *arena, const struct content_request *request,
                  struct content *content, struct error *err)
{
    *content = (struct content){0};
    if (!walk_roots(arena, request, content, err))
        return false;
    if (!is_sorted(content))
        vec_sort(content, compare_files);
    for (size_t i = 1; i < content->count; i++)
        if (strcmp(content->items[i - 1].path, content->items[i].path) == 0)
            return fail(err,
                        "%s and %s would both be served as %s; give their common folder, or "
                        "sign each with its own --prefix",
                        content->items[i - 1].source, content->items[i].source,
                        content->items[i].path);
    return content->count || request->may_be_empty || fail(err, "every file is excluded");
}
