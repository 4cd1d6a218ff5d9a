#include "base/charset.h"

#include <string.h>
#include <unistr.h>

#define BYTE_ORDER_MARK 0xfeff
#define DOS_END_OF_FILE 0x1a

struct encoding {
    size_t width;
    bool big_endian;
};

static ucs4_t unit_at(const uint8_t *at, struct encoding encoding)
{
    ucs4_t unit = 0;

    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | at[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

/* Without a mark, a wide encoding shows in the zeros around a first ASCII character. */
static struct encoding detect(struct bytes in)
{
    static const struct encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};

    for (size_t i = 0; i < COUNT_OF(wide); i++) {
        if (in.size < wide[i].width)
            continue;

        ucs4_t first = unit_at(in.data, wide[i]);

        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
            return wide[i];
    }
    return (struct encoding){1, false};
}

static bool transcode(struct bytes in, struct encoding encoding, uint8_t *out, size_t *size)
{
    struct bytes unit;

    for (*size = 0; bytes_take(&in, encoding.width, &unit);) {
        ucs4_t character = unit_at(unit.data, encoding);

        if (encoding.width == 2 && character >= 0xd800 && character < 0xdc00) {
            ucs4_t low = bytes_take(&in, 2, &unit) ? unit_at(unit.data, encoding) : 0;

            if (low < 0xdc00 || low > 0xdfff)
                return false;
            character = 0x10000 + ((character - 0xd800) << 10) + (low - 0xdc00);
        }

        int length = u8_uctomb(out + *size, character, 4);

        if (length < 0)
            return false;
        *size += (size_t)length;
    }
    return in.size == 0;
}

static size_t tidy(uint8_t *text, size_t size)
{
    size_t from = bytes_start_with((struct bytes){text, size}, "\ufeff") ? 3 : 0, to = 0;

    if (size > from && text[size - 1] == DOS_END_OF_FILE)
        size--;
    for (; from < size; from++) {
        if (text[from] != '\r')
            text[to++] = text[from];
        else if (from + 1 == size || text[from + 1] != '\n')
            text[to++] = '\n';
    }
    text[to] = '\0';
    return to;
}

size_t charset_room(size_t size)
{
    return size + size / 2 + 8;
}

bool charset_normalise(struct bytes in, uint8_t *out, size_t *size, struct error *err)
{
    struct encoding encoding = detect(in);

    *size = in.size;
    if (encoding.width > 1 && !transcode(in, encoding, out, size))
        return fail(err, "it begins as UTF-%zu text but is damaged; save it again as UTF-8",
                    encoding.width * 8);
    if (encoding.width == 1 && in.size)
        memcpy(out, in.data, in.size);
    *size = tidy(out, *size);
    return true;
}
