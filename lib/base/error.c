#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(struct error *err, enum status status, const char *format, ...)
{
    /* The arguments may point into the old text. */
    struct error fresh = {.status = status};
    va_list args;

    va_start(args, format);
    vsnprintf(fresh.text, sizeof(fresh.text), format, args);
    va_end(args);
    *err = fresh;
}

void error_prefix(struct error *err, const char *format, ...)
{
    char context[sizeof(err->text) / 2];
    va_list args;

    va_start(args, format);
    vsnprintf(context, sizeof(context), format, args);
    va_end(args);
    error_set(err, err->status, "%s: %s", context, err->text);
}

static void set_from_errno(struct error *err, enum status status, const char *verb,
                           const char *path)
{
    char reason[128] = "unknown error";

    strerror_r(errno, reason, sizeof(reason));
    error_set(err, status, "cannot %s %.1500s: %s", verb, path, reason);
}

void error_set_read(struct error *err, const char *path)
{
    bool wrong_path = errno == ENOENT || errno == ENOTDIR || errno == EISDIR || errno == ELOOP ||
                      errno == ENAMETOOLONG;

    set_from_errno(err, wrong_path ? STATUS_INVALID : STATUS_UNKNOWN, "read", path);
}

void error_set_write(struct error *err, const char *path)
{
    set_from_errno(err, STATUS_UNKNOWN, "write", path);
}
