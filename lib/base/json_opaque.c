#include "base/json_opaque.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistr.h>

#define BLANKS " \t\r\n"
#define ESCAPE_SIZE 6

static const char *after_blanks(const char *text)
{
    return text + strspn(text, BLANKS);
}

/* Takes one value from the front. NULL where there is none. */
static json_t *take_value(const char **text)
{
    json_error_t error;
    json_t *value = json_loads(*text,
                               JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES |
                                   JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL,
                               &error);

    if (value)
        *text += error.position;
    return value;
}

static bool take_mark(const char **text, char mark)
{
    *text = after_blanks(*text);
    return **text == mark && ++*text;
}

static bool find_span(const char *text, const char *name, const char **start, const char **end)
{
    for (bool more = take_mark(&text, '{'); more; more = take_mark(&text, ',')) {
        json_t *key = take_value(&text);
        bool is_it =
            text_equal(json_string_value(key), name) && json_string_length(key) == strlen(name);
        json_t *value =
            json_is_string(key) && take_mark(&text, ':') && (*start = after_blanks(text))
                ? take_value(&text)
                : NULL;
        bool has_value = value;

        json_decref(key);
        json_decref(value);
        *end = text;
        if (is_it || !has_value)
            return has_value;
    }
    return false;
}

const char *json_opaque_find(struct arena *arena, const char *text, const char *name)
{
    const char *start, *end;

    return find_span(text, name, &start, &end) ? arena_strndup(arena, start, (size_t)(end - start))
                                               : NULL;
}

const char *json_opaque_put(struct arena *arena, const char *text, const char *name,
                            const char *opaque)
{
    const char *start, *end;

    return find_span(text, name, &start, &end)
               ? arena_printf(arena, "%.*s%s%s", (int)(start - text), text, opaque, end)
               : text;
}

static const char *without_blanks(struct arena *arena, const char *start, const char *end)
{
    struct buffer out = {0};
    bool is_in_string = false;

    for (const char *at = start; at < end; at++) {
        if (*at == '\\')
            buffer_add_byte(&out, *at++);
        else if (*at == '"')
            is_in_string = !is_in_string;
        if (is_in_string || !text_in_set(*at, BLANKS))
            buffer_add_byte(&out, *at);
    }
    return buffer_finish_text(&out, arena);
}

json_t *json_load_around(struct arena *arena, const char *text, const char *name,
                         const char **opaque, json_error_t *error)
{
    const char *start, *end;

    *opaque = NULL;
    if (find_span(text, name, &start, &end) && *start == '{') {
        *opaque = without_blanks(arena, start, end);
        text = json_opaque_put(arena, text, name, "{}");
    }
    return json_loads(text, JSON_REJECT_DUPLICATES, error);
}

/* Two halves of a pair make four bytes. */
static size_t size_of_escape(const char *digits)
{
    char copy[5] = {0};
    unsigned long code = strtoul(memcpy(copy, digits, 4), NULL, 16);

    return code < 0x80 ? 1 : code < 0x800 || (code >= 0xd800 && code < 0xe000) ? 2 : 3;
}

size_t json_opaque_size(const char *opaque)
{
    size_t size = 0;

    for (const char *at = opaque; *at;) {
        bool is_code = at[0] == '\\' && at[1] == 'u';

        size += is_code ? size_of_escape(at + 2) : 1;
        at += is_code ? ESCAPE_SIZE : at[0] == '\\' ? 2 : 1;
    }
    return size;
}

const char *json_opaque_ascii(struct arena *arena, const char *opaque)
{
    struct buffer out = {0};
    ucs4_t code;

    for (const uint8_t *at = (const uint8_t *)opaque; (at = u8_next(&code, at));) {
        if (code < 0x7f)
            buffer_add_byte(&out, (int)code);
        else if (code < 0x10000)
            buffer_printf(&out, "\\u%04X", code);
        else
            buffer_printf(&out, "\\u%04X\\u%04X", 0xd800 + ((code - 0x10000) >> 10),
                          0xdc00 + (code & 0x3ff));
    }
    return buffer_finish_text(&out, arena);
}
