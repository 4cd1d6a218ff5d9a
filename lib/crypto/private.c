#include "crypto/private.h"

#include "base/text.h"
#include "crypto/secret.h"

#include <openssl/asn1.h>
#include <openssl/err.h>
#include <sodium.h>
#include <string.h>

/* Armour, and base64 of that. */
#define MOST_LAYERS 2
#define FIELDS_OF_DSA 6
#define PKCS12_VERSION 3
#define SIGNIFY_SIZE 104
#define MINISIGN_SIZE 158

static int type_at(const ASN1_SEQUENCE_ANY *fields, int index)
{
    return index < sk_ASN1_TYPE_num(fields) ? ASN1_TYPE_get(sk_ASN1_TYPE_value(fields, index)) : 0;
}

/* By shape alone, so that it holds for algorithms that OpenSSL does not know. */
static bool has_private_shape(const ASN1_SEQUENCE_ANY *fields)
{
    int second = type_at(fields, 1);

    /* PKCS#8, encrypted. A public key has a BIT STRING there. */
    if (type_at(fields, 0) == V_ASN1_SEQUENCE)
        return second == V_ASN1_OCTET_STRING && sk_ASN1_TYPE_num(fields) == 2;

    long version = type_at(fields, 0) == V_ASN1_INTEGER
                       ? ASN1_INTEGER_get(sk_ASN1_TYPE_value(fields, 0)->value.integer)
                       : -1;

    if (version == PKCS12_VERSION)
        return second == V_ASN1_SEQUENCE;
    /* PKCS#8; SEC 1; PKCS#1 or DSA. */
    return (version == 0 || version == 1) &&
           ((second == V_ASN1_SEQUENCE && type_at(fields, 2) == V_ASN1_OCTET_STRING) ||
            second == V_ASN1_OCTET_STRING ||
            (second == V_ASN1_INTEGER && type_at(fields, FIELDS_OF_DSA - 1) == V_ASN1_INTEGER));
}

/* It may follow a certificate. */
static bool is_private_der(struct bytes file)
{
    bool is_private = false;

    while (!is_private && file.size && file.data[0] == (V_ASN1_CONSTRUCTED | V_ASN1_SEQUENCE)) {
        const uint8_t *end = file.data;
        ASN1_SEQUENCE_ANY *fields = d2i_ASN1_SEQUENCE_ANY(NULL, &end, (long)file.size);

        is_private = fields && has_private_shape(fields);
        file = bytes_after(file, fields ? (size_t)(end - file.data) : file.size);
        sk_ASN1_TYPE_pop_free(fields, ASN1_TYPE_free);
    }
    ERR_clear_error();
    return is_private;
}

/* The algorithm, then how the key is encrypted, and for minisign its checksum's hash. */
static bool is_signify_or_minisign(struct bytes file)
{
    return (file.size == SIGNIFY_SIZE && bytes_start_with(file, "EdBK")) ||
           (file.size == MINISIGN_SIZE && bytes_start_with(file, "Ed") &&
            bytes_start_with(bytes_after(file, 4), "B2"));
}

/* As libsodium and Go keep an Ed25519 key. */
static bool is_seed_and_public(struct bytes file)
{
    uint8_t public[crypto_sign_PUBLICKEYBYTES], both[crypto_sign_SECRETKEYBYTES];

    if (file.size != sizeof(both))
        return false;
    crypto_sign_seed_keypair(public, both, file.data);
    sodium_memzero(both, sizeof(both));
    return bytes_equal((struct bytes){public, sizeof(public)},
                       bytes_after(file, crypto_sign_SEEDBYTES));
}

static bool has_private_start(struct bytes file)
{
    static const char *const starts[] = {"openssh-key-v1", "SSH PRIVATE KEY FILE FORMAT",
                                         "(11:private-key", "(21:protected-private-key"};

    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (bytes_start_with(file, starts[i]))
            return true;
    return false;
}

static bool has_private_label(const char *text)
{
    static const char *const labels[] = {
        "PRIVATE KEY--",          "PRIVATE KEY --",      "PRIVATE KEY BLOCK--", "SECRET-KEY-1",
        "SECRET-KEY-PQ-1",        "Private-key-format:", "PuTTY-User-Key-File", "(private-key",
        "(protected-private-key", "Private-Key:"};

    for (size_t i = 0; i < COUNT_OF(labels); i++)
        if (strstr(text, labels[i]))
            return true;
    /* A JWK. */
    return strstr(text, "\"kty\"") &&
           (strstr(text, "\"d\"") || strstr(text, "\"priv\"") || strstr(text, "\"oct\""));
}

/* Leaves the lines that may be data, without the armour's headers and its checksum. */
static void keep_digits(struct secret *text)
{
    char *kept = (char *)text->data;

    for (const char *line = kept; *line;) {
        line += strspn(line, " \t\n");

        size_t digits = *line == '=' ? 0 : strspn(line, TEXT_ALNUM "+/="),
               length = strcspn(line, "\n");

        if (digits + strspn(line + digits, " \t") == length) {
            memmove(kept, line, digits);
            kept += digits;
        }
        line += length;
    }
    text->size = (size_t)(kept - (char *)text->data);
}

static bool is_private(struct bytes file, int layers);

static bool is_encoded_private(struct secret *text, int layers)
{
    const char *digits = (const char *)text->data, *end;
    struct secret binary;

    keep_digits(text);
    secret_init(&binary, text->size);

    bool found = (sodium_hex2bin(binary.data, text->size, digits, text->size, NULL, &binary.size,
                                 NULL) == 0 ||
                  sodium_base642bin(binary.data, text->size, digits, text->size, NULL, &binary.size,
                                    &end, sodium_base64_VARIANT_ORIGINAL_NO_PADDING) == 0) &&
                 binary.size && is_private(secret_bytes(&binary), layers - 1);

    secret_release(&binary);
    return found;
}

static bool is_private(struct bytes file, int layers)
{
    struct secret text = {0};
    struct error ignored;
    bool found =
        has_private_start(file) || is_private_der(file) || private_pgp_is_in(file) ||
        is_seed_and_public(file) || is_signify_or_minisign(file) ||
        (secret_as_text(&text, file, &ignored) && (has_private_label((const char *)text.data) ||
                                                   (layers && is_encoded_private(&text, layers))));

    secret_release(&text);
    return found;
}

bool private_key_is_in(struct bytes file)
{
    return is_private(file, MOST_LAYERS);
}
