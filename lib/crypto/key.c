#include "crypto/key.h"

#include "base/encoding.h"
#include "crypto/digest.h"

#include <openssl/evp.h>
#include <openssl/x509.h>
#include <sodium.h>
#include <stdlib.h>

const char *const algorithm_names[] = {"ed25519",      "ed448",        "x25519", "rsa-pss-2048",
                                       "rsa-pss-3072", "rsa-pss-4096", NULL};

static const struct {
    const char *openssl_name;
    size_t modulus_bits, signature_size;
} algorithms[] = {
    {"ED25519", 0, 64}, {"ED448", 0, 114},  {"X25519", 0, 0},
    {"RSA", 2048, 256}, {"RSA", 3072, 384}, {"RSA", 4096, 512},
};

bool algorithm_is_eddsa(enum algorithm algorithm)
{
    return algorithm == ALGORITHM_ED25519 || algorithm == ALGORITHM_ED448;
}

bool algorithm_is_rsa(enum algorithm algorithm)
{
    return algorithms[algorithm].modulus_bits;
}

size_t algorithm_signature_size(enum algorithm algorithm)
{
    return algorithms[algorithm].signature_size;
}

void key_free(struct key *key)
{
    if (!key)
        return;
    EVP_PKEY_free(key->openssl);
    secret_release(&key->sodium);
    arena_release(&key->arena);
    free(key);
}

/* Key ids are digests of the rsaEncryption form, so a key that is marked PSS-only is unmarked. */
static void drop_pss_marking(struct key *key)
{
    int selection = key->has_private ? EVP_PKEY_KEYPAIR : EVP_PKEY_PUBLIC_KEY;
    EVP_PKEY_CTX *context = must(EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL));
    OSSL_PARAM *numbers = NULL;
    EVP_PKEY *plain = NULL;

    if (EVP_PKEY_todata(key->openssl, selection & ~OSSL_KEYMGMT_SELECT_ALL_PARAMETERS, &numbers) &&
        EVP_PKEY_fromdata_init(context) == 1 &&
        EVP_PKEY_fromdata(context, &plain, selection, numbers) == 1) {
        EVP_PKEY_free(key->openssl);
        key->openssl = plain;
    }
    OSSL_PARAM_free(numbers);
    EVP_PKEY_CTX_free(context);
}

static bool identify(struct key *key, struct error *err)
{
    size_t bits = (size_t)EVP_PKEY_get_bits(key->openssl);

    if (EVP_PKEY_is_a(key->openssl, "RSA-PSS"))
        drop_pss_marking(key);
    for (size_t i = 0; i < COUNT_OF(algorithms); i++) {
        if (EVP_PKEY_is_a(key->openssl, algorithms[i].openssl_name) &&
            (!algorithms[i].modulus_bits || algorithms[i].modulus_bits == bits)) {
            key->public.algorithm = (enum algorithm)i;
            return true;
        }
    }

    const char *type = EVP_PKEY_get0_type_name(key->openssl);

    return fail(err,
                "this is a %zu-bit %s key; use Ed25519, Ed448, or RSA of 2048, 3072 or 4096 bits, "
                "or for ECH X25519",
                bits, type ? type : "unknown");
}

static void extract_public(struct key *key)
{
    uint8_t raw[ED448_SIZE], *der = NULL;
    size_t size = sizeof(raw);

    if (!algorithm_is_rsa(key->public.algorithm)) {
        if (EVP_PKEY_get_raw_public_key(key->openssl, raw, &size) != 1)
            memory_exhausted();
        key->public.data = arena_bytes(&key->arena, (struct bytes){raw, size});
        return;
    }
    size = (size_t)i2d_PUBKEY(key->openssl, &der);
    key->public.data = arena_bytes(&key->arena, (struct bytes){must(der), size});
    OPENSSL_free(der);
}

static void prepare_sodium(struct key *key)
{
    uint8_t public[ED25519_SIZE];
    struct secret seed;

    secret_init(&seed, ED25519_SIZE);
    if (EVP_PKEY_get_raw_private_key(key->openssl, seed.data, &seed.size) != 1)
        memory_exhausted();
    secret_init(&key->sodium, crypto_sign_SECRETKEYBYTES);
    crypto_sign_seed_keypair(public, key->sodium.data, seed.data);
    secret_release(&seed);
}

struct key *key_from_openssl(EVP_PKEY *openssl, bool has_private, struct error *err)
{
    struct key *key = must(calloc(1, sizeof(*key)));

    key->openssl = openssl;
    key->has_private = has_private;
    if (!identify(key, err)) {
        key_free(key);
        return NULL;
    }
    extract_public(key);
    if (has_private && key->public.algorithm == ALGORITHM_ED25519)
        prepare_sodium(key);
    return key;
}

struct key *key_generate(enum algorithm algorithm, struct error *err)
{
    const char *name = algorithms[algorithm].openssl_name;
    EVP_PKEY *openssl =
        !algorithm_is_rsa(algorithm)
            ? EVP_PKEY_Q_keygen(NULL, NULL, name)
            : EVP_PKEY_Q_keygen(NULL, NULL, name, algorithms[algorithm].modulus_bits);

    if (openssl)
        return key_from_openssl(openssl, true, err);
    error_set(err, STATUS_UNKNOWN, "OpenSSL could not make a key of type %s", name);
    return NULL;
}

struct key *key_from_raw(struct bytes raw, bool is_private, struct error *err)
{
    int type = raw.size == ED448_SIZE ? EVP_PKEY_ED448 : EVP_PKEY_ED25519;
    EVP_PKEY *openssl = is_private ? EVP_PKEY_new_raw_private_key(type, NULL, raw.data, raw.size)
                                   : EVP_PKEY_new_raw_public_key(type, NULL, raw.data, raw.size);

    if (openssl)
        return key_from_openssl(openssl, is_private, err);
    error_set(err, STATUS_INVALID, "a raw key has %d bytes (Ed25519) or %d (Ed448), not %zu",
              ED25519_SIZE, ED448_SIZE, raw.size);
    return NULL;
}

struct key *key_from_public(struct public_key public, struct error *err)
{
    if (public.is_digest && !public_key_check(public, err))
        return NULL;
    if (algorithm_is_eddsa(public.algorithm))
        return key_from_raw(public.data, false, err);

    const uint8_t *data = public.data.data;
    EVP_PKEY *openssl =
        algorithm_is_rsa(public.algorithm)
            ? d2i_PUBKEY(NULL, &data, (long)public.data.size)
            : EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, NULL, data, public.data.size);

    if (openssl)
        return key_from_openssl(openssl, false, err);
    error_set(err, STATUS_INVALID, "the public key is not a SubjectPublicKeyInfo");
    return NULL;
}

struct key *key_copy(const struct key *key, struct error *err)
{
    if (EVP_PKEY_up_ref(key->openssl) != 1)
        memory_exhausted();
    return key_from_openssl(key->openssl, key->has_private, err);
}

struct public_key public_key_as_digest(struct arena *arena, struct public_key key)
{
    if (key.is_digest)
        return key;

    struct digest digest = digest_of(HASH_SHA256, key.data);

    return (struct public_key){key.algorithm, arena_bytes(arena, digest_bytes(&digest)), true};
}

bool public_key_equal(struct public_key a, struct public_key b)
{
    if (a.algorithm != b.algorithm || a.is_digest == b.is_digest)
        return a.algorithm == b.algorithm && bytes_equal(a.data, b.data);

    struct digest digest = digest_of(HASH_SHA256, (a.is_digest ? b : a).data);

    return bytes_equal(digest_bytes(&digest), (a.is_digest ? a : b).data);
}

/* By its DER prefix and size: decoding takes OpenSSL 3.0 half a millisecond for each key. */
static bool is_rsa_key_of_size(struct bytes der, size_t modulus_bits)
{
    static const uint8_t rsa_encryption[] = {0x30, 0x0d, 0x06, 0x09, 0x2a, 0x86, 0x48, 0x86,
                                             0xf7, 0x0d, 0x01, 0x01, 0x01, 0x05, 0x00};
    struct bytes head, info, identifier, modulus;

    return bytes_take(&der, 2, &head) && bytes_take_counted(&der, 2, &info) && !der.size &&
           bytes_take(&info, sizeof(rsa_encryption), &identifier) &&
           bytes_equal(identifier, (struct bytes){rsa_encryption, sizeof(rsa_encryption)}) &&
           bytes_take(&info, 11, &head) && bytes_take_counted(&info, 2, &modulus) &&
           modulus.size == modulus_bits / 8 + 1;
}

bool public_key_check(struct public_key key, struct error *err)
{
    const char *name = algorithm_names[key.algorithm];
    size_t size = key.algorithm == ALGORITHM_ED448 ? ED448_SIZE : ED25519_SIZE;

    if (key.is_digest)
        return fail(err, "only a digest is left of this key, which was retired long ago");
    if (algorithm_is_rsa(key.algorithm))
        return is_rsa_key_of_size(key.data, algorithms[key.algorithm].modulus_bits) ||
               fail(err, "the public key is not an %s key", name);
    if (key.data.size != size)
        return fail(err, "an %s key has %zu bytes, not %zu", name, size, key.data.size);
    return true;
}

const char *public_key_fingerprint(struct arena *arena, struct public_key key)
{
    return arena_printf(arena, "SHA256:%s",
                        hex_encode(arena, public_key_as_digest(arena, key).data));
}

bool public_key_verify(struct public_key key, struct bytes message, struct bytes signature)
{
    struct error ignored;

    if (!algorithm_is_eddsa(key.algorithm) || !public_key_check(key, &ignored) ||
        signature.size != algorithm_signature_size(key.algorithm))
        return false;
    if (key.algorithm == ALGORITHM_ED25519)
        return !crypto_sign_verify_detached(signature.data, message.data, message.size,
                                            key.data.data);

    EVP_PKEY *openssl =
        must(EVP_PKEY_new_raw_public_key(EVP_PKEY_ED448, NULL, key.data.data, key.data.size));
    EVP_MD_CTX *context = must(EVP_MD_CTX_new());
    bool valid =
        EVP_DigestVerifyInit(context, NULL, NULL, NULL, openssl) == 1 &&
        EVP_DigestVerify(context, signature.data, signature.size, message.data, message.size) == 1;

    EVP_MD_CTX_free(context);
    EVP_PKEY_free(openssl);
    return valid;
}
