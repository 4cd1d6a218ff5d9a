#include "base/text.h"

#include <string.h>
#include <strings.h>
#include <unictype.h>
#include <unistr.h>

#define LONGEST_SUGGESTED 64

bool text_in_set(int character, const char *set)
{
    return character > 0 && strchr(set, character);
}

bool text_made_of(const char *text, const char *set)
{
    return *text && !text[strspn(text, set)];
}

bool text_is_ascii(struct bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] >= 0x80)
            return false;
    return true;
}

bool text_is_utf8(struct bytes text)
{
    return !u8_check(text.data, text.size);
}

bool text_equal(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text), tail = strlen(suffix);

    return length >= tail && strcmp(text + length - tail, suffix) == 0;
}

char *text_lower(struct arena *arena, const char *text)
{
    char *lower = arena_strdup(arena, text);

    for (char *c = lower; *c; c++)
        if (*c >= 'A' && *c <= 'Z')
            *c = (char)(*c - 'A' + 'a');
    return lower;
}

char *text_trim(struct arena *arena, const char *text)
{
    static const char blanks[] = " \t\r\n";

    text += strspn(text, blanks);

    size_t length = strlen(text);

    while (length && text_in_set(text[length - 1], blanks))
        length--;
    return arena_strndup(arena, text, length);
}

char *text_take_line(struct arena *arena, const char **text)
{
    size_t length = strcspn(*text, "\n");
    char *line = arena_strndup(arena, *text, length);

    *text += length + ((*text)[length] == '\n');
    return line;
}

const char *text_plural(size_t count)
{
    return count == 1 ? "" : "s";
}

bool text_to_number(const char *text, uint64_t max, uint64_t *number)
{
    uint64_t value = 0;

    if (!text_made_of(text, TEXT_DIGITS))
        return false;
    for (; *text; text++) {
        uint64_t digit = (uint64_t)(*text - '0');

        if (digit > max || value > (max - digit) / 10)
            return false;
        value = value * 10 + digit;
    }
    *number = value;
    return true;
}

int text_choice(const char *text, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (strcasecmp(text, choices[i]) == 0)
            return i;
    return -1;
}

const char *text_list_choices(struct arena *arena, const char *const *choices)
{
    struct buffer list = {0};

    for (size_t i = 0; choices[i]; i++) {
        if (i)
            buffer_add_text(&list, choices[i + 1] ? ", " : " or ");
        buffer_add_text(&list, choices[i]);
    }
    return buffer_finish_text(&list, arena);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[LONGEST_SUGGESTED + 1][LONGEST_SUGGESTED + 1];

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_length][b_length];
}

const char *text_nearest(const char *text, const char *const *choices)
{
    size_t length = strlen(text), best = length / 3 + 2;
    const char *nearest = NULL;

    for (; *choices && length <= LONGEST_SUGGESTED; choices++) {
        size_t other = strlen(*choices);

        if (other > LONGEST_SUGGESTED)
            continue;

        size_t distance = edit_distance(text, length, *choices, other);
        size_t shared = smaller(length, other);

        if (shared >= 3 && strncasecmp(text, *choices, shared) == 0)
            distance = smaller(distance, 2);
        /* The first letter is seldom the one that slips. */
        bool wins_tie = nearest && distance == best && *text == **choices && *text != *nearest;

        if ((distance < best || wins_tie) && distance < length) {
            best = distance;
            nearest = *choices;
        }
    }
    return nearest;
}

static bool is_invisible(ucs4_t character)
{
    return uc_is_general_category_withtable(character, UC_CATEGORY_MASK_Cc | UC_CATEGORY_MASK_Cf |
                                                           UC_CATEGORY_MASK_Zl |
                                                           UC_CATEGORY_MASK_Zp) ||
           uc_is_property_not_a_character(character);
}

const char *text_printable(struct arena *arena, const char *text)
{
    struct buffer out = {0};

    for (struct bytes rest = bytes_of(text); rest.size;) {
        ucs4_t character;
        int decoded = u8_mbtoucr(&character, rest.data, rest.size);
        size_t length = decoded > 0 ? (size_t)decoded : 1;

        if (decoded > 0 && !is_invisible(character))
            buffer_add(&out, (struct bytes){rest.data, length});
        else if (length == 1)
            buffer_printf(&out, "\\x%02x", rest.data[0]);
        else
            buffer_printf(&out, "\\u%04x", (unsigned)character);
        rest = bytes_after(rest, length);
    }
    return buffer_finish_text(&out, arena);
}

static const struct lookalike {
    const char *text, *plain, *name;
} lookalikes[] = {
    {"\u00a0", " ", "a no-break space (U+00A0)"},
    {"\u00ad", "", "a soft hyphen (U+00AD)"},
    {"\u200b", "", "a zero-width space (U+200B)"},
    {"\u2010", "-", "a typographic hyphen (U+2010)"},
    {"\u2011", "-", "a typographic hyphen (U+2011)"},
    {"\u2012", "-", "a typographic dash (U+2012)"},
    {"\u2013", "-", "a typographic dash (U+2013)"},
    {"\u2014", "-", "a typographic dash (U+2014)"},
    {"\u2018", "'", "a typographic quote (U+2018)"},
    {"\u2019", "'", "a typographic quote (U+2019)"},
    {"\u201c", "\"", "a typographic quote (U+201C)"},
    {"\u201d", "\"", "a typographic quote (U+201D)"},
    {"\u201e", "\"", "a typographic quote (U+201E)"},
    {"\u2212", "-", "a typographic minus sign (U+2212)"},
    {"\ufeff", "", "a byte-order mark (U+FEFF)"},
};

static const struct lookalike *lookalike_at(struct bytes text)
{
    for (size_t i = 0; text.data[0] >= 0x80 && i < COUNT_OF(lookalikes); i++)
        if (bytes_start_with(text, lookalikes[i].text))
            return &lookalikes[i];
    return NULL;
}

const char *text_find_typographic(struct bytes text)
{
    for (; text.size; text = bytes_after(text, 1)) {
        const struct lookalike *found = lookalike_at(text);

        if (found)
            return found->name;
    }
    return NULL;
}

struct bytes text_plain_punctuation(struct arena *arena, struct bytes text)
{
    struct buffer plain = {0};

    while (text.size) {
        const struct lookalike *found = lookalike_at(text);

        if (found)
            buffer_add_text(&plain, found->plain);
        else
            buffer_add_byte(&plain, text.data[0]);
        text = bytes_after(text, found ? strlen(found->text) : 1);
    }
    return buffer_finish(&plain, arena);
}
