/* Times, as Unix seconds, and durations, as seconds. Nothing here reads the clock. */
#pragma once

#include "base/memory.h"

#define MINUTE 60
#define HOUR 3600
#define DAY 86400
#define WEEK 604800
#define YEAR 31536000 /* of 365 days */
#define DATE_SIZE 11
#define DURATION_MAX INT32_MAX
/* The end of the year 9999, where the times of RFC 3339 and X.509 end. */
#define TIME_MAX INT64_C(253402300799)

static inline int64_t time_later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline int64_t time_earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* Seconds, or parts such as 1h30m with the units s, m, h, d, w and y in any case. */
bool duration_parse(const char *text, int64_t *seconds);
/* The same as a zone file has it, without years. */
bool duration_parse_ttl(const char *text, int64_t *seconds);
/* Of one that is usually days long: why its unit may be a slip, or NULL. */
const char *duration_doubt(struct arena *arena, const char *text);
/* Exact, in the form that duration_parse() reads. */
const char *duration_format(struct arena *arena, int64_t seconds);
/* Rounded down to one unit, in words: "3 days". */
const char *duration_describe(struct arena *arena, int64_t seconds);

/* An RFC 3339 date-time or full-date, the latter meaning its first second in UTC. */
bool time_parse_rfc3339(const char *text, int64_t *time);
/* From a date with its year first, such as 2027/1/31 or 20270131, to 2027-01-31. */
bool date_normalise(const char *text, char date[DATE_SIZE]);
/* Any of those, or Unix seconds, or with a space in place of the T. */
bool time_parse(const char *text, int64_t *time);
/* 2026-12-20T01:02:03Z */
const char *time_format(struct arena *arena, int64_t time);
