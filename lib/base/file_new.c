/* Files that appear whole or not at all. */
#define _GNU_SOURCE /* O_TMPFILE */

#include "base/file.h"

#include "base/path.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_PREFIX ".domtool-"
#define TEMPORARY_SUFFIX ".tmp"

static bool is_exclusive(enum file_mode mode)
{
    return mode == FILE_CREATE || mode == FILE_CREATE_SECRET;
}

void new_file_release(struct new_file *file)
{
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    arena_release(&file->arena);
    *file = (struct new_file){0};
}

bool new_file_is_temporary(const char *name)
{
    return text_starts_with(name, TEMPORARY_PREFIX) && text_ends_with(name, TEMPORARY_SUFFIX);
}

static const char *temporary_name(struct new_file *file)
{
    const char *name = arena_printf(&file->arena, TEMPORARY_PREFIX "%08x%08x" TEMPORARY_SUFFIX,
                                    randombytes_random(), randombytes_random());

    return path_join(&file->arena, path_folder(&file->arena, file->path), name);
}

/* Where the system allows, without a name, so that not even a killed run leaves it behind. */
static int create(struct new_file *file, mode_t permissions)
{
    int fd = -1;

#ifdef O_TMPFILE
    if (access("/proc/self/fd", X_OK) == 0)
        fd = open(path_folder(&file->arena, file->path), O_RDWR | O_TMPFILE | O_CLOEXEC,
                  permissions);
#endif
    if (fd >= 0)
        return fd;

    const char *path = temporary_name(file);

    fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, permissions);
    file->temporary = fd >= 0 ? path : NULL;
    return fd;
}

static int open_temporary(struct new_file *file, const struct stat *old)
{
    bool secret = file->mode == FILE_CREATE_SECRET || file->mode == FILE_REPLACE_SECRET;
    int fd = create(file, secret || old ? 0600 : 0666);

    if (fd < 0 || !old)
        return fd;
    /* A name server that could read the old file must be able to read the new one. */
    if (fchown(fd, old->st_uid, old->st_gid) != 0 && fchown(fd, (uid_t)-1, old->st_gid) != 0)
        errno = 0; /* not ours to give away: the file stays this user's */
    if (!secret)
        fchmod(fd, old->st_mode & 0777);
    return fd;
}

static int open_destination(struct new_file *file)
{
    struct stat old;

    if (is_exclusive(file->mode) || stat(file->path, &old) != 0)
        return open_temporary(file, NULL);
    if ((file->is_direct = !S_ISREG(old.st_mode)))
        return open(file->path, O_WRONLY | O_CLOEXEC);

    const char *target = path_resolve(&file->arena, file->path);

    if (!target)
        return -1;
    file->path = target;
    return open_temporary(file, &old);
}

bool new_file_open(struct new_file *file, const char *path, enum file_mode mode, struct error *err)
{
    *file = (struct new_file){.mode = mode, .path = path};

    int fd = open_destination(file);

    if (fd < 0) {
        error_set_write(err, path);
        new_file_release(file);
        return false;
    }
    file->stream = must(fdopen(fd, "w"));
    return true;
}

/* Unlike rename(), a link never replaces anything. */
static bool link_as(struct new_file *file, const char *path)
{
    const char *source = file->temporary
                             ? file->temporary
                             : arena_printf(&file->arena, "/proc/self/fd/%d", fileno(file->stream));

    return linkat(AT_FDCWD, source, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

static bool ensure_temporary_name(struct new_file *file)
{
    const char *path = temporary_name(file);

    if (!file->temporary && link_as(file, path))
        file->temporary = path;
    return file->temporary;
}

static bool replace(struct new_file *file)
{
    if (!ensure_temporary_name(file) || rename(file->temporary, file->path) != 0)
        return false;
    file->temporary = NULL;
    return true;
}

static bool give_name(struct new_file *file, struct error *err)
{
    bool syncs = file->mode != FILE_REPLACE_UNSYNCED;

    if (syncs && fsync(fileno(file->stream)) != 0)
        return fail_write(err, file->path);
    if (is_exclusive(file->mode) ? !link_as(file, file->path) : !replace(file))
        return errno == EEXIST ? fail(err, "%s exists, and is never overwritten", file->path)
                               : fail_write(err, file->path);
    return !syncs || folder_sync_parent(file->path, err);
}

const char *new_file_name(struct new_file *file, struct error *err)
{
    if (!ensure_temporary_name(file))
        error_set_write(err, file->path);
    return file->temporary;
}

bool new_file_commit(struct new_file *file, struct error *err)
{
    bool ok = (fflush(file->stream) == 0 && !ferror(file->stream)) || fail_write(err, file->path);

    if (ok && !file->is_direct)
        ok = give_name(file, err);
    new_file_release(file);
    return ok;
}

bool file_write(const char *path, struct bytes contents, enum file_mode mode, struct error *err)
{
    struct new_file file;

    if (!new_file_open(&file, path, mode, err))
        return false;
    /* Past the stream, whose buffer would keep a copy of a secret. */
    if (file_write_fully(fileno(file.stream), contents))
        return new_file_commit(&file, err);
    error_set_write(err, path);
    new_file_release(&file);
    return false;
}

/* tmpfile() cannot be given a folder, and /tmp may be too small for a download. */
FILE *file_open_unnamed(const char *folder, struct error *err)
{
    struct arena scratch = {0};
    const char *place = folder && *folder ? folder : "/tmp";
    char *path = arena_printf(&scratch, "%s/domtool-XXXXXX", place);
    int fd = mkstemp(path);

    if (fd < 0)
        error_set_write(err, place);
    else
        unlink(path);
    arena_release(&scratch);
    return fd < 0 ? NULL : must(fdopen(fd, "w+"));
}
