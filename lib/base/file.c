#include "base/file.h"

#include "base/charset.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_read_fully(int fd, void *room, size_t capacity, size_t *size)
{
    for (*size = 0; *size < capacity;) {
        ssize_t count = read(fd, (char *)room + *size, capacity - *size);

        if (count == 0)
            break;
        if (count > 0)
            *size += (size_t)count;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool file_write_fully(int fd, struct bytes data)
{
    while (data.size) {
        ssize_t count = write(fd, data.data, data.size);

        if (count >= 0)
            data = bytes_after(data, (size_t)count);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

void file_peek(const char *path, char *start, size_t capacity)
{
    struct stat info;
    int fd =
        stat(path, &info) == 0 && S_ISREG(info.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    size_t size = 0;

    if (fd >= 0) {
        file_read_fully(fd, start, capacity - 1, &size);
        close(fd);
    }
    start[size] = '\0';
}

bool file_too_large(const char *path, size_t limit, struct error *err)
{
    return fail(err, "%s is larger than the limit of %zu %s; is it the right file?", path,
                limit / (limit >= MIB ? MIB : KIB), limit >= MIB ? "MiB" : "KiB");
}

static bool read_open_file(int fd, const char *path, size_t limit, struct buffer *contents,
                           struct error *err)
{
    const size_t chunk = 64 * KIB;
    struct stat info;

    if (fstat(fd, &info) != 0)
        return fail_read(err, path);
    if (S_ISREG(info.st_mode) && (uint64_t)info.st_size > limit)
        return file_too_large(path, limit, err);
    for (size_t count = chunk; count == chunk;) {
        if (!file_read_fully(fd, buffer_extend(contents, chunk), chunk, &count))
            return fail_read(err, path);
        buffer_truncate(contents, contents->size - chunk + count);
        if (contents->size > limit)
            return file_too_large(path, limit, err);
    }
    return true;
}

static bool read_into(const char *path, size_t limit, struct buffer *contents, struct error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return fail_read(err, path);

    bool ok = read_open_file(fd, path, limit, contents, err);

    close(fd);
    return ok;
}

bool file_read(struct arena *arena, const char *path, size_t limit, struct bytes *contents,
               struct error *err)
{
    struct buffer raw = {0};
    bool ok = read_into(path, limit, &raw, err);

    if (ok)
        *contents = buffer_finish(&raw, arena);
    buffer_release(&raw);
    return ok;
}

bool file_read_text(struct arena *arena, const char *path, size_t limit, struct bytes *text,
                    struct error *err)
{
    struct buffer raw = {0};
    bool ok = read_into(path, limit, &raw, err);

    if (ok) {
        uint8_t *room = arena_alloc(arena, charset_room(raw.size), 1);

        text->data = room;
        ok = charset_normalise(buffer_bytes(&raw), room, &text->size, err) ||
             fail_within(err, "%s", path);
    }
    buffer_release(&raw);
    return ok;
}

static bool is_exclusive(enum file_mode mode)
{
    return mode == FILE_CREATE || mode == FILE_CREATE_SECRET;
}

static void new_file_release(struct new_file *file)
{
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    arena_release(&file->arena);
}

static int open_temporary(struct new_file *file, const struct stat *old)
{
    bool secret = file->mode == FILE_CREATE_SECRET || file->mode == FILE_REPLACE_SECRET;
    const char *name = arena_printf(&file->arena, ".domtool-%08x%08x.tmp", randombytes_random(),
                                    randombytes_random());
    const char *path = path_join(&file->arena, path_folder(&file->arena, file->path), name);
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, secret || old ? 0600 : 0666);

    if (fd < 0)
        return -1;
    file->temporary = path;
    /* A name server that could read the old file must be able to read the new one. */
    if (old && fchown(fd, old->st_uid, old->st_gid) != 0 && fchown(fd, (uid_t)-1, old->st_gid) != 0)
        errno = 0; /* not ours to give away: the file stays this user's */
    if (old && !secret)
        fchmod(fd, old->st_mode & 0777);
    return fd;
}

static int open_destination(struct new_file *file)
{
    struct stat old;

    if (is_exclusive(file->mode) || stat(file->path, &old) != 0)
        return open_temporary(file, NULL);
    if (!S_ISREG(old.st_mode))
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

static bool give_name(struct new_file *file, struct error *err)
{
    if (fsync(fileno(file->stream)) != 0)
        return fail_write(err, file->path);
    if (is_exclusive(file->mode)) {
        /* Unlike rename(), link() never replaces anything. */
        if (link(file->temporary, file->path) != 0)
            return errno == EEXIST ? fail(err, "%s exists, and is never overwritten", file->path)
                                   : fail_write(err, file->path);
        unlink(file->temporary);
    } else if (rename(file->temporary, file->path) != 0) {
        return fail_write(err, file->path);
    }
    file->temporary = NULL;
    return folder_sync_parent(file->path, err);
}

bool new_file_commit(struct new_file *file, struct error *err)
{
    bool ok = (fflush(file->stream) == 0 && !ferror(file->stream)) || fail_write(err, file->path);

    if (ok && file->temporary)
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

bool folder_sync_parent(const char *path, struct error *err)
{
    struct arena arena = {0};
    const char *folder = path_folder(&arena, path);
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* Some file systems cannot sync a folder, and a drop-box folder cannot be opened. */
    bool ok = (fd >= 0 && fsync(fd) == 0) || errno == EINVAL || errno == EACCES ||
              fail_write(err, folder);

    if (fd >= 0)
        close(fd);
    arena_release(&arena);
    return ok;
}

bool folder_make_private(const char *path, struct error *err)
{
    if (path_exists(path))
        return true;

    struct arena arena = {0};
    bool ok = folder_make_private(path_folder(&arena, path), err) &&
              (mkdir(path, 0700) == 0 || errno == EEXIST || fail_write(err, path)) &&
              folder_sync_parent(path, err);

    arena_release(&arena);
    return ok;
}

bool file_lock(const char *path, int *fd, struct error *err)
{
    *fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (*fd < 0)
        return fail_write(err, path);
    while (flock(*fd, LOCK_EX) != 0) {
        if (errno != EINTR) {
            error_set_write(err, path);
            close(*fd);
            *fd = -1;
            return false;
        }
    }
    return true;
}
