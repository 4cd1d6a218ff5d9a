#include "base/file.h"

#include "base/charset.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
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

size_t file_peek(const char *path, char *start, size_t capacity)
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
    return size;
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
