#include "dns/escape.h"

#include "base/text.h"

#include <string.h>

bool escape_take(const char **text, uint8_t *byte, struct error *err)
{
    const char *at = *text;
    int value = 0;

    if (at[0] != '\\' || (at[1] && !text_in_set(at[1], TEXT_DIGITS))) {
        at += at[0] == '\\';
        *byte = (uint8_t)*at;
        *text = at + 1;
        return true;
    }
    for (int i = 1; i <= 3; i++) {
        if (!text_in_set(at[i], TEXT_DIGITS))
            return fail(err, "a backslash must be followed by a character or by three digits");
        value = value * 10 + (at[i] - '0');
    }
    if (value > UINT8_MAX)
        return fail(err, "the escape \\%d is more than 255", value);
    *byte = (uint8_t)value;
    *text = at + 4;
    return true;
}

bool escape_decode(struct arena *arena, const char *text, struct bytes *data, struct error *err)
{
    uint8_t *decoded = arena_alloc(arena, strlen(text) + 1, 1);

    for (*data = (struct bytes){decoded, 0}; *text; data->size++)
        if (!escape_take(&text, &decoded[data->size], err))
            return false;
    return true;
}

void escape_add_quoted(struct buffer *out, struct bytes data)
{
    buffer_add_byte(out, '"');
    for (size_t i = 0; i < data.size; i++) {
        int byte = data.data[i];

        if (byte < ' ' || byte > '~') {
            buffer_printf(out, "\\%03d", byte);
            continue;
        }
        if (byte == '"' || byte == '\\')
            buffer_add_byte(out, '\\');
        buffer_add_byte(out, byte);
    }
    buffer_add_byte(out, '"');
}

const char *escape_quoted(struct arena *arena, struct bytes data)
{
    struct buffer text = {0};

    escape_add_quoted(&text, data);
    return buffer_finish_text(&text, arena);
}
