#include "crypto/keyfile.h"

#include "base/text.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#include <sodium.h>
#include <string.h>

/* OWASP's figure for PBKDF2-HMAC-SHA256; OpenSSL's own default is 2048. */
#define PBKDF2_ITERATIONS 600000

struct decoding {
    const char *path;
    const struct keyfile_options *options;
    struct error *err;
    bool encrypted, passphrase_failed;
};

static int supply_passphrase(char *room, int capacity, int writing, void *context)
{
    struct decoding *decoding = context;
    const struct keyfile_options *options = decoding->options;

    (void)writing;
    if (decoding->passphrase_failed)
        return -1;
    decoding->encrypted = true;

    const struct secret *passphrase =
        options->passphrase ? options->passphrase(options->context, decoding->path, decoding->err)
                            : NULL;

    if (!options->passphrase)
        error_set(decoding->err, STATUS_INVALID, "%s is encrypted", decoding->path);
    decoding->passphrase_failed = !passphrase;
    if (!passphrase || passphrase->size > (size_t)capacity)
        return -1;
    memcpy(room, passphrase->data, passphrase->size);
    return (int)passphrase->size;
}

static BIO *open_bytes(struct bytes bytes)
{
    return must(BIO_new_mem_buf(bytes.data, (int)bytes.size));
}

static EVP_PKEY *decode_der(struct decoding *decoding, struct bytes der, bool *has_private)
{
    const uint8_t *cursor = der.data;
    EVP_PKEY *openssl = d2i_PUBKEY(NULL, &cursor, (long)der.size);

    *has_private = !openssl;
    if (!openssl) {
        cursor = der.data;
        openssl = d2i_AutoPrivateKey(NULL, &cursor, (long)der.size);
    }
    if (!openssl) {
        BIO *input = open_bytes(der);

        openssl = d2i_PKCS8PrivateKey_bio(input, NULL, supply_passphrase, decoding);
        BIO_free(input);
    }
    return openssl;
}

static size_t count_of(const char *text, const char *word)
{
    size_t count = 0;

    for (; (text = strstr(text, word)); text++)
        count++;
    return count;
}

static struct key *adopt(struct decoding *decoding, EVP_PKEY *openssl, bool has_private)
{
    if (openssl)
        return key_from_openssl(openssl, has_private, decoding->err);
    if (decoding->encrypted && !decoding->passphrase_failed)
        error_set(decoding->err, STATUS_INVALID, "the passphrase is wrong");
    else if (!decoding->encrypted)
        error_set(decoding->err, STATUS_INVALID,
                  "no key can be read from it; give an undamaged PEM or DER key, or a raw seed of "
                  "32 or 57 bytes, plain or in base64 or hex");
    return NULL;
}

/* The form that domtool writes. Setting up OpenSSL's decoders would take milliseconds. */
static EVP_PKEY *decode_plain_ed25519(const struct secret *text)
{
    static const char begin[] = "-----BEGIN PRIVATE KEY-----\n",
                      end[] = "\n-----END PRIVATE KEY-----\n";
    /* RFC 8410, section 7. */
    static const uint8_t head[] = {0x30, 0x2e, 0x02, 0x01, 0x00, 0x30, 0x05, 0x06,
                                   0x03, 0x2b, 0x65, 0x70, 0x04, 0x22, 0x04, 0x20};
    const size_t size = sizeof(head) + ED25519_SIZE, digits = size / 3 * 4;
    const char *pem = (const char *)text->data;
    EVP_PKEY *openssl = NULL;
    struct secret der;

    if (text->size != strlen(begin) + digits + strlen(end) || !text_starts_with(pem, begin) ||
        !text_ends_with(pem, end) || !text_is_ascii(secret_bytes(text)))
        return NULL;
    secret_init(&der, size);
    if (sodium_base642bin(der.data, size, pem + strlen(begin), digits, NULL, &der.size, NULL,
                          sodium_base64_VARIANT_ORIGINAL) == 0 &&
        der.size == size && memcmp(der.data, head, sizeof(head)) == 0)
        openssl = EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, NULL, der.data + sizeof(head),
                                               ED25519_SIZE);
    secret_release(&der);
    return openssl;
}

static struct key *decode_pem(struct decoding *decoding, struct secret *text)
{
    const char *pem = (const char *)text->data;
    size_t private_marks = count_of(pem, "PRIVATE KEY-----");

    if (strstr(pem, "BEGIN OPENSSH")) {
        error_set(decoding->err, STATUS_INVALID,
                  "this is an OpenSSH key; give a PKCS#8 key, as `openssl genpkey` writes");
        return NULL;
    }
    if (private_marks > 2 || (!private_marks && count_of(pem, "PUBLIC KEY-----") > 2)) {
        error_set(decoding->err, STATUS_INVALID, "it holds several keys; give each its own file");
        return NULL;
    }
    secret_unindent(text);

    EVP_PKEY *openssl = decode_plain_ed25519(text);

    if (openssl)
        return adopt(decoding, openssl, true);

    BIO *input = open_bytes(secret_bytes(text));

    openssl = private_marks ? PEM_read_bio_PrivateKey(input, NULL, supply_passphrase, decoding)
                            : PEM_read_bio_PUBKEY(input, NULL, supply_passphrase, decoding);

    BIO_free(input);
    return adopt(decoding, openssl, private_marks);
}

static bool is_raw_size(size_t size)
{
    return size == ED25519_SIZE || size == ED448_SIZE;
}

static struct key *decode_binary(struct decoding *decoding, struct bytes data)
{
    bool has_private;

    if (is_raw_size(data.size))
        return key_from_raw(data, !decoding->options->raw_is_public, decoding->err);

    EVP_PKEY *openssl = decode_der(decoding, data, &has_private);

    return adopt(decoding, openssl, has_private);
}

static bool decode_hex_or_base64(const struct secret *text, struct secret *binary)
{
    static const char blanks[] = " \t\n";
    const char *digits = (const char *)text->data;

    if (!text_is_ascii(secret_bytes(text)))
        return false;
    if (!sodium_hex2bin(binary->data, text->size, digits, text->size, blanks, &binary->size, NULL))
        return true;
    /* Padded or not, standard or URL-safe. */
    for (int variant = sodium_base64_VARIANT_ORIGINAL;
         variant <= sodium_base64_VARIANT_URLSAFE_NO_PADDING; variant += 2)
        if (!sodium_base642bin(binary->data, text->size, digits, text->size, blanks, &binary->size,
                               NULL, variant))
            return true;
    return false;
}

static struct key *decode_text(struct decoding *decoding, struct secret *text)
{
    struct secret binary;

    if (strstr((const char *)text->data, "-----BEGIN "))
        return decode_pem(decoding, text);
    secret_init(&binary, text->size);

    struct key *key = decode_hex_or_base64(text, &binary)
                          ? decode_binary(decoding, secret_bytes(&binary))
                          : adopt(decoding, NULL, false);

    secret_release(&binary);
    return key;
}

/* A line of text that happens to be 32 bytes long must not be taken for a seed. */
static bool looks_like_text(const struct secret *text)
{
    if (strstr((const char *)text->data, "-----BEGIN "))
        return true;
    for (size_t i = 0; i < text->size; i++)
        if ((text->data[i] < ' ' && !text_in_set(text->data[i], "\t\n")) || text->data[i] > '~')
            return false;
    return true;
}

struct key *keyfile_parse(struct bytes raw, const char *path, const struct keyfile_options *options,
                          struct error *err)
{
    struct decoding decoding = {.path = path, .options = options, .err = err};
    struct secret text = {0};
    struct key *key = secret_as_text(&text, raw, err) && looks_like_text(&text)
                          ? decode_text(&decoding, &text)
                          : decode_binary(&decoding, raw);

    if (!key && !decoding.passphrase_failed)
        error_prefix(err, "%s", path);
    ERR_clear_error();
    secret_release(&text);
    return key;
}

struct key *keyfile_read(const char *path, const struct keyfile_options *options, struct error *err)
{
    struct secret raw;

    if (!secret_read_file(&raw, path, err))
        return NULL;

    struct key *key = keyfile_parse(secret_bytes(&raw), path, options, err);

    secret_release(&raw);
    return key;
}

static struct bytes contents_of(BIO *memory)
{
    char *data;
    long size = BIO_get_mem_data(memory, &data);

    return (struct bytes){(const uint8_t *)data, (size_t)size};
}

static bool write_encrypted(BIO *pem, PKCS8_PRIV_KEY_INFO *info, const struct secret *passphrase)
{
    uint8_t salt[16];

    randombytes_buf(salt, sizeof(salt));

    X509_SIG *sealed =
        PKCS8_encrypt(-1, EVP_aes_256_cbc(), (const char *)passphrase->data, (int)passphrase->size,
                      salt, sizeof(salt), PBKDF2_ITERATIONS, info);
    bool ok = sealed && PEM_write_bio_PKCS8(pem, sealed);

    X509_SIG_free(sealed);
    return ok;
}

static bool write_pem(const struct key *key, const char *rest, const char *path,
                      const struct secret *passphrase, enum file_mode mode, struct error *err)
{
    PKCS8_PRIV_KEY_INFO *info = EVP_PKEY2PKCS8(key->openssl);
    BIO *pem = must(BIO_new(BIO_s_secmem()));
    bool encoded = info &&
                   (passphrase ? write_encrypted(pem, info, passphrase)
                               : PEM_write_bio_PKCS8_PRIV_KEY_INFO(pem, info)) &&
                   (!*rest || BIO_puts(pem, rest) > 0);
    bool ok = encoded ? file_write(path, contents_of(pem), mode, err)
                      : fail_as(err, STATUS_UNKNOWN, "OpenSSL could not encode the key");

    BIO_free(pem);
    PKCS8_PRIV_KEY_INFO_free(info);
    return ok;
}

bool keyfile_write(const struct key *key, const char *path, const struct secret *passphrase,
                   enum file_mode mode, struct error *err)
{
    return write_pem(key, "", path, passphrase, mode, err);
}

bool keyfile_write_before(const struct key *key, const char *rest, const char *path,
                          struct error *err)
{
    return write_pem(key, rest, path, NULL, FILE_REPLACE_SECRET, err);
}

const char *keyfile_public_pem(struct arena *arena, struct public_key public, struct error *err)
{
    struct key *key = key_from_public(public, err);

    if (!key)
        return NULL;

    BIO *pem = must(BIO_new(BIO_s_mem()));

    if (!PEM_write_bio_PUBKEY(pem, key->openssl))
        memory_exhausted();

    const char *text = bytes_text(arena_bytes(arena, contents_of(pem)));

    BIO_free(pem);
    key_free(key);
    return text;
}
