#include "crypto/pss.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/rsa.h>

size_t rsa_bits(const struct rsa_numbers *key)
{
    size_t bits = key->modulus.size * 8;

    for (unsigned bit = 0x80; bits && bit && !(key->modulus.data[0] & bit); bit >>= 1)
        bits--;
    return bits;
}

/* From the numbers, since OpenSSL 3.0's decoders take twenty times as long as a verification. */
static EVP_PKEY *key_of(const struct rsa_numbers *numbers)
{
    BIGNUM *modulus = must(BN_bin2bn(numbers->modulus.data, (int)numbers->modulus.size, NULL));
    BIGNUM *exponent = must(BN_bin2bn(numbers->exponent.data, (int)numbers->exponent.size, NULL));
    EVP_PKEY_CTX *context = must(EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL));
    OSSL_PARAM_BLD *builder = must(OSSL_PARAM_BLD_new());
    OSSL_PARAM *parameters = NULL;
    EVP_PKEY *key = NULL;

    if (!OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, modulus) ||
        !OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_E, exponent) ||
        !(parameters = OSSL_PARAM_BLD_to_param(builder)) || EVP_PKEY_fromdata_init(context) != 1 ||
        EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, parameters) != 1)
        memory_exhausted();
    OSSL_PARAM_free(parameters);
    OSSL_PARAM_BLD_free(builder);
    EVP_PKEY_CTX_free(context);
    BN_free(exponent);
    BN_free(modulus);
    return key;
}

bool pss_configure(EVP_PKEY_CTX *context, const struct pss *pss)
{
    return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PSS_PADDING) > 0 &&
           EVP_PKEY_CTX_set_rsa_mgf1_md_name(context, hash_names[pss->mask_hash], NULL) > 0 &&
           EVP_PKEY_CTX_set_rsa_pss_saltlen(context, pss->salt_size) > 0;
}

bool pss_verify(const struct rsa_numbers *key, const struct pss *pss, struct bytes message,
                struct bytes signature)
{
    EVP_PKEY *openssl = key_of(key);
    EVP_MD_CTX *digest = must(EVP_MD_CTX_new());
    EVP_PKEY_CTX *context = NULL;
    bool valid =
        signature.size == key->modulus.size &&
        EVP_DigestVerifyInit_ex(digest, &context, hash_names[pss->hash], NULL, NULL, openssl,
                                NULL) == 1 &&
        pss_configure(context, pss) &&
        EVP_DigestVerify(digest, signature.data, signature.size, message.data, message.size) == 1;

    EVP_MD_CTX_free(digest);
    EVP_PKEY_free(openssl);
    return valid;
}
