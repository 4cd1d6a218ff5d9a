/* Holds data that is not trusted yet, where no reader of the output can see it. */
#pragma once

#include "cli/print.h"

struct spool {
    FILE *stream;
    const char *path;
    struct new_file file; /* becomes the output, where that is a regular file */
    bool is_copied;       /* otherwise the stream is an unnamed temporary file */
};

/* For a path, or NULL for standard output. Undelivered data goes when the command ends. */
struct spool *spool_open(struct cli *cli, const char *path);
bool spool_deliver(struct cli *cli, struct spool *spool);
