/* Reading files within a limit, and writing them whole or not at all. */
#pragma once

#include "base/buffer.h"

#include <stdio.h>
#include <sys/types.h>

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)

/* Reads until the room is full or the file ends. */
bool file_read_fully(int fd, void *room, size_t capacity, size_t *size);
bool file_write_fully(int fd, struct bytes data);
/* Sets the error for a file that is over its limit, and is false. */
bool file_too_large(const char *path, size_t limit, struct error *err);

/* The start of a regular file, followed by a NUL. Returns its size, 0 where nothing was read. */
size_t file_peek(const char *path, char *start, size_t capacity);

/* The contents are followed by a NUL. */
bool file_read(struct arena *arena, const char *path, size_t limit, struct bytes *contents,
               struct error *err);
/* The same, through charset_normalise(). */
bool file_read_text(struct arena *arena, const char *path, size_t limit, struct bytes *text,
                    struct error *err);

enum file_mode {
    FILE_REPLACE,        /* keeps the old permissions and owner; follows a link */
    FILE_CREATE,         /* fails if the name exists */
    FILE_REPLACE_SECRET, /* mode 0600 */
    FILE_CREATE_SECRET,
    FILE_REPLACE_UNSYNCED, /* for what can be fetched again */
};

/* A file that takes its name, synced to disk, only on commit. A device or pipe is written as is. */
struct new_file {
    FILE *stream;
    struct arena arena;
    enum file_mode mode;
    const char *path, *temporary;
    bool is_direct;
};

bool new_file_open(struct new_file *file, const char *path, enum file_mode mode, struct error *err);
/* A name under which a library can fill it before the commit. NULL on error. */
const char *new_file_name(struct new_file *file, struct error *err);
/* Drops what was written. Does nothing after a commit. */
void new_file_release(struct new_file *file);
/* Releases the file, whatever the result. */
bool new_file_commit(struct new_file *file, struct error *err);
/* Whether a name, without its folder, is one that a new file has before it is committed. */
bool new_file_is_temporary(const char *name);
bool file_write(const char *path, struct bytes contents, enum file_mode mode, struct error *err);

/* A temporary file without a name, to write and read back. NULL as the folder is /tmp. */
FILE *file_open_unnamed(const char *folder, struct error *err);

/* Makes the folder and any missing parents with mode 0700. One that exists is left as it is. */
bool folder_make_private(const char *path, struct error *err);
bool folder_sync_parent(const char *path, struct error *err);

/* Waits for an exclusive lock on the file, which it creates. Closing `*fd` gives the lock up. */
bool file_lock(const char *path, int *fd, struct error *err);
