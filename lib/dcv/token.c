#include "dcv/token.h"

#include "base/encoding.h"
#include "base/text.h"
#include "crypto/digest.h"

#include <sodium.h>

#define ACME_ACCOUNT_BYTES 10

const char *const dcv_encoding_names[] = {"base64url", "base32", "hex", NULL};

static const char *base32_encode(struct arena *arena, struct bytes data)
{
    struct buffer text = {0};

    for (size_t bit = 0; bit < data.size * 8; bit += 5) {
        unsigned pair = (unsigned)data.data[bit / 8] << 8 |
                        (bit / 8 + 1 < data.size ? data.data[bit / 8 + 1] : 0);

        buffer_add_byte(&text, (TEXT_LOWER "234567")[pair >> (11 - bit % 8) & 31]);
    }
    return buffer_finish_text(&text, arena);
}

const char *dcv_token_new(struct arena *arena, enum dcv_encoding encoding, size_t bits)
{
    uint8_t random[DCV_MAX_BITS / 8];
    char text[sodium_base64_ENCODED_LEN(sizeof(random), sodium_base64_VARIANT_URLSAFE_NO_PADDING)];
    struct bytes bytes = {random, (bits + 7) / 8};

    randombytes_buf(random, sizeof(random));
    if (encoding == DCV_BASE64URL)
        return arena_strdup(arena, sodium_bin2base64(text, sizeof(text), random, bytes.size,
                                                     sodium_base64_VARIANT_URLSAFE_NO_PADDING));
    return (encoding == DCV_HEX ? hex_encode : base32_encode)(arena, bytes);
}

const char *dcv_acme_account(struct arena *arena, const char *account_url)
{
    struct digest digest = digest_of(HASH_SHA256, bytes_of(account_url));

    return base32_encode(arena, (struct bytes){digest.data, ACME_ACCOUNT_BYTES});
}
