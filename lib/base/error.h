/* How a library call tells its caller what went wrong. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* These are also the program's exit codes. */
enum status {
    STATUS_OK = 0,
    STATUS_WANTING = 1, /* checked, and found wrong */
    STATUS_INVALID = 2, /* wrong usage or unusable input */
    STATUS_UNKNOWN = 3, /* could not tell: DNS, network or I/O failed */
};

/* The text may quote raw input, so whoever prints it escapes it. */
struct error {
    enum status status;
    char text[2048];
};

void error_set(struct error *err, enum status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts "context: " before the text. */
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);

/* "cannot read PATH: reason", from errno. A wrong path is invalid input; the rest is I/O. */
void error_set_read(struct error *err, const char *path);
void error_set_write(struct error *err, const char *path);

static inline bool error_false(void)
{
    return false;
}

/* Each sets the error and is false, for `return fail(err, ...)`. */
#define fail(err, ...) (error_set(err, STATUS_INVALID, __VA_ARGS__), error_false())
#define fail_as(err, status, ...) (error_set(err, status, __VA_ARGS__), error_false())
#define refuse(err, ...) fail_as(err, STATUS_WANTING, __VA_ARGS__)
#define fail_within(err, ...) (error_prefix(err, __VA_ARGS__), error_false())
#define fail_read(err, path) (error_set_read(err, path), error_false())
#define fail_write(err, path) (error_set_write(err, path), error_false())
