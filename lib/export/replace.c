#include "export/replace.h"

#include "base/charset.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static bool fail_as_foreign(const char *path, const struct output_kind *kind, struct error *err)
{
    return fail(err,
                "%s holds what 'domtool %s' did not write, and will not be replaced; give -o "
                "another name%s, or remove the file if it is not needed",
                path, kind->command, kind->advice ? kind->advice : "");
}

bool replace_read(struct arena *arena, const char *path, const struct output_kind *kind,
                  struct old_file *old, struct error *err)
{
    struct error ignored;
    struct stat info;
    size_t size;

    *old = (struct old_file){bytes_of(""), ""};
    if (stat(path, &info) != 0)
        return true;
    if (S_ISDIR(info.st_mode)) {
        errno = EISDIR;
        return fail_write(err, path);
    }
    if (!S_ISREG(info.st_mode) || !info.st_size)
        return true;
    if ((uint64_t)info.st_size > kind->limit)
        return fail(err,
                    "%s is too large to tell who wrote it, and will not be replaced; give -o "
                    "another name, or remove the file if it is not needed",
                    path);
    if (!file_read(arena, path, kind->limit, &old->data, err))
        return false;

    uint8_t *room = arena_alloc(arena, charset_room(old->data.size), 1);

    old->text = charset_normalise(old->data, room, &size, &ignored)
                    ? bytes_text((struct bytes){room, size})
                    : NULL;
    return true;
}

bool replace_loses_nothing(const struct old_file *old, const struct output_kind *kind)
{
    struct arena scratch = {0};
    bool is_blank = old->text && !old->text[strspn(old->text, " \t\n")];
    bool ok = is_blank || (old->text && kind->is_text && kind->is_text(&scratch, old->text)) ||
              (kind->is_binary && kind->is_binary(&scratch, old->data));

    arena_release(&scratch);
    return ok;
}

bool replace_check(const char *path, const struct output_kind *kind, struct error *err)
{
    struct arena scratch = {0};
    struct old_file old;
    bool ok = replace_read(&scratch, path, kind, &old, err) &&
              (replace_loses_nothing(&old, kind) || fail_as_foreign(path, kind, err));

    arena_release(&scratch);
    return ok;
}
