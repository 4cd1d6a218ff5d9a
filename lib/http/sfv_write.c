/* RFC 9651, section 4.1. */
#include "http/sfv.h"

#include "base/encoding.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistr.h>

#define LARGEST_INTEGER INT64_C(999999999999999)

static bool write_word(struct buffer *out, struct bytes word, const char *first, const char *rest)
{
    for (size_t i = 0; i < word.size; i++)
        if (!text_in_set(word.data[i], i ? rest : first))
            return false;
    buffer_add(out, word);
    return word.size > 0;
}

static bool write_key(struct buffer *out, const char *key)
{
    return write_word(out, bytes_of(key), SFV_KEY_FIRST, SFV_KEY_REST);
}

static bool write_integer(struct buffer *out, int64_t integer)
{
    buffer_printf(out, "%" PRId64, integer);
    return integer >= -LARGEST_INTEGER && integer <= LARGEST_INTEGER;
}

static bool write_decimal(struct buffer *out, double decimal)
{
    double rounded = nearbyint(decimal * 1000); /* ties go to even, as the RFC asks */

    if (!(fabs(rounded) <= (double)LARGEST_INTEGER))
        return false;

    long long thousandths = llabs((long long)rounded);

    buffer_printf(out, "%s%lld.%03lld", rounded < 0 ? "-" : "", thousandths / 1000,
                  thousandths % 1000);
    for (int i = 0; i < 2 && out->data[out->size - 1] == '0'; i++)
        buffer_truncate(out, out->size - 1);
    return true;
}

static bool write_string(struct buffer *out, struct bytes text)
{
    buffer_add_byte(out, '"');
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] < ' ' || text.data[i] > '~')
            return false;
        if (text_in_set(text.data[i], "\"\\"))
            buffer_add_byte(out, '\\');
        buffer_add_byte(out, text.data[i]);
    }
    buffer_add_byte(out, '"');
    return true;
}

static bool write_display_string(struct buffer *out, struct bytes text)
{
    buffer_add_text(out, "%\"");
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] < ' ' || text.data[i] > '~' || text_in_set(text.data[i], "%\""))
            buffer_printf(out, "%%%02x", text.data[i]);
        else
            buffer_add_byte(out, text.data[i]);
    }
    buffer_add_byte(out, '"');
    return !u8_check(text.data, text.size);
}

static bool write_bare_item(struct buffer *out, const struct sfv_member *item)
{
    switch (item->type) {
    case SFV_INTEGER:
        return write_integer(out, item->integer);
    case SFV_DECIMAL:
        return write_decimal(out, item->decimal);
    case SFV_STRING:
        return write_string(out, item->bytes);
    case SFV_TOKEN:
        return write_word(out, item->bytes, SFV_TOKEN_FIRST, SFV_TOKEN_REST);
    case SFV_BYTES:
        buffer_add_byte(out, ':');
        base64_add(out, item->bytes);
        buffer_add_byte(out, ':');
        return true;
    case SFV_BOOLEAN:
        buffer_add_text(out, item->integer ? "?1" : "?0");
        return true;
    case SFV_DATE:
        buffer_add_byte(out, '@');
        return write_integer(out, item->integer);
    case SFV_DISPLAY_STRING:
        return write_display_string(out, item->bytes);
    case SFV_INNER_LIST:
        break;
    }
    return false;
}

static bool is_true(const struct sfv_member *member)
{
    return member->type == SFV_BOOLEAN && member->integer;
}

static bool write_parameters(struct buffer *out, const struct sfv_members *parameters)
{
    for (size_t i = 0; i < parameters->count; i++) {
        const struct sfv_member *parameter = &parameters->items[i];

        buffer_add_byte(out, ';');
        if (!write_key(out, parameter->key))
            return false;
        if (is_true(parameter))
            continue;
        buffer_add_byte(out, '=');
        if (!write_bare_item(out, parameter))
            return false;
    }
    return true;
}

static bool write_item(struct buffer *out, const struct sfv_member *item)
{
    return write_bare_item(out, item) && write_parameters(out, &item->parameters);
}

static bool write_item_or_inner_list(struct buffer *out, const struct sfv_member *member)
{
    if (member->type != SFV_INNER_LIST)
        return write_item(out, member);
    buffer_add_byte(out, '(');
    for (size_t i = 0; i < member->list.count; i++) {
        if (i)
            buffer_add_byte(out, ' ');
        if (!write_item(out, &member->list.items[i]))
            return false;
    }
    buffer_add_byte(out, ')');
    return write_parameters(out, &member->parameters);
}

static bool write_member(struct buffer *out, enum sfv_field field, const struct sfv_member *member)
{
    if (field == SFV_ITEM)
        return write_item(out, member);
    if (field == SFV_DICTIONARY) {
        if (!write_key(out, member->key))
            return false;
        if (is_true(member))
            return write_parameters(out, &member->parameters);
        buffer_add_byte(out, '=');
    }
    return write_item_or_inner_list(out, member);
}

bool sfv_write(struct buffer *out, enum sfv_field field, const struct sfv_members *members)
{
    for (size_t i = 0; i < members->count; i++) {
        if (i)
            buffer_add_text(out, ", ");
        if (!write_member(out, field, &members->items[i]))
            return false;
    }
    return true;
}
