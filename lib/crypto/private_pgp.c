/* RFC 9580, sections 4.2 and 5.5. A raw key may begin as a packet does, but does not go on so. */
#include "crypto/private.h"

#include "base/error.h"

#define TAG_SECRET_KEY 5
#define TAG_SECRET_SUBKEY 7
#define FIRST_S2K_USAGE 253
#define LAST_CIPHER 13

/* By algorithm: the public fields of versions 3 and 4, as m for a number and c for counted bytes.
 */
static const struct {
    uint32_t algorithm;
    const char *fields;
    size_t public_size, secret_size; /* where they are fixed */
} layouts[] = {
    {1, "mm"},        {2, "mm"},        {3, "mm"},        {16, "mmm"},        {17, "mmmm"},
    {18, "cmc"},      {19, "cm"},       {20, "mmm"},      {22, "cm"},         {25, "", 32, 32},
    {26, "", 56, 56}, {27, "", 32, 32}, {28, "", 57, 57}, {35, "", 1216, 96},
};

static bool take_number(struct bytes *body)
{
    struct bytes digits;
    uint32_t bits;

    return bytes_take_number(body, 2, &bits) && bits && bytes_take(body, (bits + 7) / 8, &digits) &&
           digits.data[0] >> (bits - 1) % 8 == 1;
}

/* `size` is that of one in the clear, without its checksum; or 0 where it is not known. */
static bool is_secret_part(struct bytes rest, size_t size)
{
    uint32_t usage;

    if (!bytes_take_number(&rest, 1, &usage) || !rest.size)
        return false;
    if (usage >= FIRST_S2K_USAGE)
        return !size || (rest.data[0] && rest.data[0] <= LAST_CIPHER);
    return size ? !usage && rest.size == size + 2 : usage <= LAST_CIPHER;
}

static bool is_older_key(struct bytes body, uint32_t algorithm)
{
    struct bytes field;

    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if (layouts[i].algorithm != algorithm)
            continue;
        for (const char *kind = layouts[i].fields; *kind; kind++)
            if (!(*kind == 'm' ? take_number(&body) : bytes_take_counted(&body, 1, &field)))
                return false;
        return bytes_take(&body, layouts[i].public_size, &field) &&
               is_secret_part(body, layouts[i].secret_size);
    }
    return false;
}

static bool is_secret_key(struct bytes body)
{
    uint32_t version, algorithm;
    struct bytes times, public;

    if (!bytes_take_number(&body, 1, &version) || version < 2 || version > 6 ||
        !bytes_take(&body, version < 4 ? 6 : 4, &times) || !bytes_take_number(&body, 1, &algorithm))
        return false;
    if (version < 5)
        return is_older_key(body, algorithm);
    return bytes_take_counted(&body, 4, &public) && public.size && is_secret_part(body, 0);
}

static bool take_new_length(struct bytes *packets, uint32_t *length)
{
    uint32_t second;

    if (!bytes_take_number(packets, 1, length))
        return false;
    if (*length == 255)
        return bytes_take_number(packets, 4, length);
    if (*length < 192)
        return true;
    /* No key is in parts. */
    if (*length >= 224 || !bytes_take_number(packets, 1, &second))
        return false;
    *length = ((*length - 192) << 8) + second + 192;
    return true;
}

/* One that is cut short may still give its secret away. */
static bool take_packet(struct bytes *packets, uint32_t *tag, struct bytes *body)
{
    uint32_t head, length = UINT32_MAX;

    if (!bytes_take_number(packets, 1, &head) || !(head & 0x80))
        return false;
    *tag = head & 0x40 ? head & 0x3f : head >> 2 & 0xf;
    if (head & 0x40
            ? !take_new_length(packets, &length)
            : (head & 3) != 3 && !bytes_take_number(packets, (size_t)1 << (head & 3), &length))
        return false;
    return bytes_take(packets, length < packets->size ? length : packets->size, body);
}

bool private_pgp_is_in(struct bytes packets)
{
    struct bytes body;

    for (uint32_t tag; take_packet(&packets, &tag, &body);)
        if ((tag == TAG_SECRET_KEY || tag == TAG_SECRET_SUBKEY) && is_secret_key(body))
            return true;
    return false;
}
