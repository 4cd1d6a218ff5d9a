#include "base/encoding.h"

#include "base/text.h"

#include <sodium.h>
#include <string.h>

void base64_add(struct buffer *out, struct bytes data)
{
    size_t room = sodium_base64_encoded_len(data.size, sodium_base64_VARIANT_ORIGINAL);

    if (data.size)
        sodium_bin2base64(buffer_extend(out, room - 1), room, data.data, data.size,
                          sodium_base64_VARIANT_ORIGINAL);
}

const char *base64_encode(struct arena *arena, struct bytes data)
{
    struct buffer text = {0};

    base64_add(&text, data);
    return buffer_finish_text(&text, arena);
}

bool base64_decode(struct arena *arena, const char *text, struct bytes *data)
{
    size_t length = strlen(text);
    uint8_t *decoded = arena_alloc(arena, length + 1, 1);
    int variant = strchr(text, '=') ? sodium_base64_VARIANT_ORIGINAL
                                    : sodium_base64_VARIANT_ORIGINAL_NO_PADDING;

    data->data = decoded;
    /* Where char is signed, libsodium 1.0.18 takes bytes above 127 for digits. */
    return text_is_ascii(bytes_of(text)) &&
           sodium_base642bin(decoded, length, text, length, NULL, &data->size, NULL, variant) == 0;
}

const char *hex_encode(struct arena *arena, struct bytes data)
{
    char *text = arena_alloc(arena, data.size * 2 + 1, 1);

    return data.size ? sodium_bin2hex(text, data.size * 2 + 1, data.data, data.size) : text;
}

bool hex_decode(struct arena *arena, const char *text, struct bytes *data)
{
    size_t length = strlen(text);
    uint8_t *decoded = arena_alloc(arena, length / 2 + 1, 1);

    data->data = decoded;
    return sodium_hex2bin(decoded, length / 2, text, length, NULL, &data->size, NULL) == 0;
}

static bool is_unreserved(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' ||
           c == '.' || c == '_' || c == '~';
}

void percent_add(struct buffer *out, const char *text, const char *keep)
{
    while (*text) {
        size_t plain = 0;

        while (is_unreserved(text[plain]) || text_in_set(text[plain], keep))
            plain++;
        buffer_add(out, (struct bytes){(const uint8_t *)text, plain});
        text += plain;
        if (*text)
            buffer_printf(out, "%%%02X", (unsigned char)*text++);
    }
}

bool percent_decode(struct arena *arena, const char *text, struct bytes *data)
{
    uint8_t *decoded = arena_alloc(arena, strlen(text) + 1, 1);
    size_t size = 0;

    for (; *text; size++) {
        if (*text != '%') {
            decoded[size] = (uint8_t)*text++;
            continue;
        }
        if (!text[1] || sodium_hex2bin(&decoded[size], 1, text + 1, 2, NULL, NULL, NULL) != 0)
            return false;
        text += 3;
    }
    *data = (struct bytes){decoded, size};
    return true;
}
