#include "cli/spool.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void release_spool(void *context)
{
    struct spool *spool = context;

    if (spool->is_copied && spool->stream)
        fclose(spool->stream);
    new_file_release(&spool->file);
}

struct spool *spool_open(struct cli *cli, const char *path)
{
    struct spool *spool = arena_new(cli->arena, struct spool);
    struct stat info;

    cli_defer(cli, release_spool, spool);
    spool->path = path;
    spool->is_copied =
        !path || (stat(path, &info) == 0 && !S_ISREG(info.st_mode) && !S_ISDIR(info.st_mode));
    if (spool->is_copied)
        return (spool->stream = file_open_unnamed(getenv("TMPDIR"), cli->err)) ? spool : NULL;
    if (!output_may_replace(cli, path) ||
        !new_file_open(&spool->file, path, FILE_REPLACE_UNSYNCED, cli->err))
        return NULL;
    spool->stream = spool->file.stream;
    return spool;
}

static bool spares_zone(struct cli *cli, const struct spool *spool)
{
    uint8_t *start = arena_alloc(cli->arena, REPLACE_PEEK, 1);
    ssize_t size =
        fflush(spool->stream) == 0 ? pread(fileno(spool->stream), start, REPLACE_PEEK, 0) : -1;

    return size < 0
               ? fail_write(cli->err, spool->path)
               : replace_spares_zone(spool->path, (struct bytes){start, (size_t)size}, cli->err);
}

bool spool_deliver(struct cli *cli, struct spool *spool)
{
    char chunk[64 * KIB];

    if (!spool->is_copied)
        return spares_zone(cli, spool) && new_file_commit(&spool->file, cli->err);
    if (fflush(spool->stream) != 0 || fseek(spool->stream, 0, SEEK_SET) != 0)
        return fail_write(cli->err, "a temporary file");
    if (spool->path && !new_file_open(&spool->file, spool->path, FILE_REPLACE_UNSYNCED, cli->err))
        return false;

    FILE *out = spool->path ? spool->file.stream : stdout;

    for (size_t size; !ferror(out) && (size = fread(chunk, 1, sizeof(chunk), spool->stream));)
        fwrite(chunk, 1, size, out);
    if (ferror(spool->stream))
        return fail_as(cli->err, STATUS_UNKNOWN, "cannot read back a temporary file");
    return !spool->path || new_file_commit(&spool->file, cli->err);
}
