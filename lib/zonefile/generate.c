#include "zonefile/generate.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define MAX_WIDTH 127

static bool take_number(const char **text, int64_t max, int64_t *number)
{
    size_t digits = strspn(*text, TEXT_DIGITS);

    *number = digits && digits <= 10 ? strtoll(*text, NULL, 10) : INT64_MAX;
    *text += digits;
    return *number <= max;
}

static bool accept(const char **text, char character)
{
    bool found = **text == character;

    *text += found;
    return found;
}

bool generate_parse_range(const char *text, struct generate_range *range, struct error *err)
{
    const char *at = text;

    range->step = 1;
    if (!take_number(&at, INT32_MAX, &range->first) || !accept(&at, '-') ||
        !take_number(&at, INT32_MAX, &range->last) ||
        (accept(&at, '/') && !take_number(&at, INT32_MAX, &range->step)) || *at || !range->step ||
        range->last < range->first)
        return fail(err, "'%.60s' is not a range such as 1-10 or 0-254/2", text);
    return true;
}

/* Hex digits as labels, the lowest first; the width counts the dots. */
static void add_nibbles(struct buffer *out, uint32_t value, int64_t width, const char *digits)
{
    do {
        buffer_add_byte(out, digits[value & 0xf]);
        value >>= 4;
        if (--width > 0 || value) {
            buffer_add_byte(out, '.');
            width--;
        }
    } while (value || width > 0);
}

static bool add_counter(struct buffer *out, const char **at, int64_t counter)
{
    int64_t offset = 0, width = 0;
    char base = 'd';

    if (accept(at, '{')) {
        int64_t sign = accept(at, '-') ? -1 : 1;

        accept(at, '+');
        if (!take_number(at, INT32_MAX, &offset) ||
            (accept(at, ',') && !take_number(at, MAX_WIDTH, &width)))
            return false;
        if (accept(at, ',') && text_in_set(**at, "doxXnN"))
            base = *(*at)++;
        if (!accept(at, '}') || (counter += sign * offset) > INT32_MAX)
            return false;
    }
    if (base == 'n' || base == 'N')
        add_nibbles(out, (uint32_t)counter, width,
                    base == 'n' ? "0123456789abcdef" : "0123456789ABCDEF");
    else if (base == 'd')
        buffer_printf(out, "%0*d", (int)width, (int)counter);
    else
        buffer_printf(out,
                      base == 'o'   ? "%0*o"
                      : base == 'x' ? "%0*x"
                                    : "%0*X",
                      (int)width, (unsigned)counter);
    return true;
}

const char *generate_expand(struct arena *arena, const char *pattern, int64_t counter,
                            struct error *err)
{
    struct buffer out = {0};

    for (const char *at = pattern; *at;) {
        if (at[0] == '\\' && at[1]) {
            buffer_printf(&out, "%.2s", at);
            at += 2;
        } else if (!accept(&at, '$')) {
            buffer_add_byte(&out, *at++);
        } else if (accept(&at, '$')) {
            buffer_add_byte(&out, '$');
        } else if (!add_counter(&out, &at, counter)) {
            error_set(err, STATUS_INVALID, "'%.100s' has a bad ${OFFSET,WIDTH,BASE}", pattern);
            buffer_release(&out);
            return NULL;
        }
    }
    return buffer_finish_text(&out, arena);
}
