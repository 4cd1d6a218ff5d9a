#include "base/timestamp.h"

#include "base/buffer.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

static const struct unit {
    const char *letters, *word;
    int64_t seconds;
} units[] = {
    {"yY", NULL, YEAR},   {"wW", NULL, WEEK},       {"dD", "day", DAY},
    {"hH", "hour", HOUR}, {"mM", "minute", MINUTE}, {"sS", "second", 1},
};

static int64_t unit_seconds(char letter)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (text_in_set(letter, units[i].letters))
            return units[i].seconds;
    return 0;
}

bool duration_parse(const char *text, int64_t *seconds)
{
    bool bare = text_made_of(text, TEXT_DIGITS);
    int64_t total = 0;

    do {
        int64_t count = 0;

        if (!text_in_set(*text, TEXT_DIGITS))
            return false;
        while (text_in_set(*text, TEXT_DIGITS) && count <= DURATION_MAX)
            count = count * 10 + (*text++ - '0');

        int64_t unit = bare ? 1 : unit_seconds(*text++);

        total += count * unit;
        if (!unit || total > DURATION_MAX)
            return false;
    } while (*text);
    *seconds = total;
    return true;
}

bool duration_parse_ttl(const char *text, int64_t *seconds)
{
    return !strpbrk(text, "yY") && duration_parse(text, seconds);
}

const char *duration_doubt(struct arena *arena, const char *text)
{
    size_t digits = strspn(text, TEXT_DIGITS);
    bool is_bare = !text[digits];
    int64_t seconds;

    if (!duration_parse(text, &seconds) || seconds >= HOUR ||
        !(is_bare || strcasecmp(text + digits, "m") == 0))
        return NULL;
    return is_bare ? arena_printf(arena,
                                  "%s means seconds; write %sd for days, or %ss if that is meant",
                                  text, text, text)
                   : arena_printf(arena,
                                  "%s means minutes; write %" PRId64 "d for months, or %" PRId64
                                  "s if that is meant",
                                  text, seconds / MINUTE * 30, seconds);
}

const char *duration_format(struct arena *arena, int64_t seconds)
{
    struct buffer text = {0};

    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (units[i].word && seconds >= units[i].seconds) {
            buffer_printf(&text, "%" PRId64 "%c", seconds / units[i].seconds, units[i].letters[0]);
            seconds %= units[i].seconds;
        }
    }
    return text.size ? buffer_finish_text(&text, arena) : "0s";
}

const char *duration_describe(struct arena *arena, int64_t seconds)
{
    const struct unit *unit = units;

    while (unit->seconds > 1 && (!unit->word || seconds < 2 * unit->seconds))
        unit++;

    int64_t count = seconds / unit->seconds;

    return arena_printf(arena, "%" PRId64 " %s%s", count, unit->word, count == 1 ? "" : "s");
}

static bool take_digits(const char **text, int count, int max, int *number)
{
    for (*number = 0; count--; ++*text) {
        if (!text_in_set(**text, TEXT_DIGITS))
            return false;
        *number = *number * 10 + (**text - '0');
    }
    return *number <= max;
}

static bool take_any(const char **text, const char *set)
{
    if (!text_in_set(**text, set))
        return false;
    ++*text;
    return true;
}

static bool take_date(const char **text, int64_t *time)
{
    int year, month, day;

    if (!take_digits(text, 4, 9999, &year) || !take_any(text, "-") ||
        !take_digits(text, 2, 12, &month) || !take_any(text, "-") ||
        !take_digits(text, 2, 31, &day))
        return false;

    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};

    *time = timegm(&date);
    /* timegm() carries 30 February over into March. */
    return date.tm_mon == month - 1 && date.tm_mday == day;
}

static bool take_clock(const char **text, int *seconds)
{
    int hour, minute;

    if (!take_digits(text, 2, 23, &hour) || !take_any(text, ":") ||
        !take_digits(text, 2, 59, &minute))
        return false;
    *seconds = hour * HOUR + minute * MINUTE;
    return true;
}

static bool parse_date_time(const char *text, const char *separators, int64_t *time)
{
    int clock, second, offset = 0;

    if (!take_date(&text, time))
        return false;
    if (!*text)
        return true;
    if (!take_any(&text, separators) || !take_clock(&text, &clock) || !take_any(&text, ":") ||
        !take_digits(&text, 2, 60, &second))
        return false;
    if (take_any(&text, ".")) {
        if (!text_in_set(*text, TEXT_DIGITS))
            return false;
        text += strspn(text, TEXT_DIGITS);
    }

    int sign = *text == '-' ? -1 : 1;

    if (!take_any(&text, "Zz") && !(take_any(&text, "+-") && take_clock(&text, &offset)))
        return false;
    *time += clock + second - sign * offset;
    return !*text && *time <= TIME_MAX;
}

bool time_parse_rfc3339(const char *text, int64_t *time)
{
    return parse_date_time(text, "Tt", time);
}

static bool is_compact_date(const char *text)
{
    return strlen(text) == strlen("20270131") && text_made_of(text, TEXT_DIGITS) &&
           text_starts_with(text, "20");
}

bool date_normalise(const char *text, char date[DATE_SIZE])
{
    bool is_compact = is_compact_date(text);
    int parts[3];
    int64_t time;

    if (!take_digits(&text, 4, 9999, &parts[0]))
        return false;
    for (size_t i = 1; i < COUNT_OF(parts); i++)
        if ((!is_compact && !take_any(&text, "-/.")) ||
            !take_digits(&text, is_compact || strspn(text, TEXT_DIGITS) > 1 ? 2 : 1, 31, &parts[i]))
            return false;
    return !*text &&
           snprintf(date, DATE_SIZE, "%04d-%02d-%02d", parts[0], parts[1], parts[2]) < DATE_SIZE &&
           time_parse_rfc3339(date, &time);
}

bool time_parse(const char *text, int64_t *time)
{
    char date[DATE_SIZE];
    uint64_t seconds;

    if (date_normalise(text, date))
        text = date;
    else if (is_compact_date(text))
        return false;
    if (!text_to_number(text, TIME_MAX, &seconds))
        return parse_date_time(text, "Tt ", time) && *time >= 0;
    *time = (int64_t)seconds;
    return true;
}

const char *time_format(struct arena *arena, int64_t time)
{
    time_t seconds = (time_t)time;
    struct tm utc;

    if (!gmtime_r(&seconds, &utc))
        return arena_printf(arena, "%" PRId64, time);
    return arena_printf(arena, "%04d-%02d-%02dT%02d:%02d:%02dZ", utc.tm_year + 1900, utc.tm_mon + 1,
                        utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec);
}
