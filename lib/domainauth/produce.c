#include "domainauth/produce.h"

#include "base/file.h"
#include "base/timestamp.h"
#include "crypto/signer.h"
#include "domainauth/bundle.h"
#include "domainauth/der.h"
#include "domainauth/record.h"
#include "domainauth/signature.h"

#include <fcntl.h>
#include <openssl/cms.h>
#include <openssl/err.h>
#include <openssl/pkcs7.h>
#include <openssl/x509v3.h>
#include <sodium.h>
#include <unistd.h>

#define CLOCK_SKEW (5 * (int64_t)MINUTE)

static struct pss pss_with(enum hash hash)
{
    return (struct pss){hash, hash, (int)hash_size(hash)};
}

static bool fail_in_openssl(struct error *err, const char *what)
{
    const char *reason = ERR_reason_error_string(ERR_peek_last_error());

    return fail_as(err, STATUS_UNKNOWN, "OpenSSL could not make the %s: %s", what,
                   reason ? reason : "no reason given");
}

static X509 *x509_of(const struct certificate *certificate)
{
    return der_decode(ASN1_ITEM_rptr(X509), certificate->der);
}

static bool add_extension(X509 *x509, X509 *issuer, int nid, const char *value)
{
    X509V3_CTX context = {0};

    X509V3_set_ctx(&context, issuer, x509, NULL, NULL, 0);

    X509_EXTENSION *extension = X509V3_EXT_nconf_nid(NULL, &context, nid, value);
    bool ok = extension && X509_add_ext(x509, extension, -1);

    X509_EXTENSION_free(extension);
    return ok;
}

static bool set_serial(X509 *x509)
{
    uint8_t serial[16];

    randombytes_buf(serial, sizeof(serial));
    serial[0] = (serial[0] & 0x3f) | 0x40; /* positive, and of full length */
    return ASN1_STRING_set(X509_get_serialNumber(x509), serial, sizeof(serial));
}

/* A fixed string type gets past OpenSSL's limit of 64 characters, which domain names exceed. */
static bool set_subject(X509 *x509, const struct issuance *issuance)
{
    int nid = issuance->role == ROLE_INTERMEDIATE ? NID_organizationalUnitName : NID_commonName;

    return X509_NAME_add_entry_by_NID(X509_get_subject_name(x509), nid, V_ASN1_UTF8STRING,
                                      (const uint8_t *)issuance->name, -1, -1, 0) &&
           X509_set_pubkey(x509, issuance->subject_key->openssl);
}

/* VeraId needs all three. */
static bool add_extensions(struct arena *arena, X509 *x509, X509 *issuer, int path_length)
{
    return add_extension(x509, issuer, NID_basic_constraints,
                         path_length < 0
                             ? "critical,CA:FALSE"
                             : arena_printf(arena, "critical,CA:TRUE,pathlen:%d", path_length)) &&
           add_extension(x509, issuer, NID_subject_key_identifier, "hash") &&
           (X509_get_ext_by_NID(issuer, NID_subject_key_identifier, -1) < 0 ||
            add_extension(x509, issuer, NID_authority_key_identifier, "keyid:always"));
}

bool produce_check_period(struct arena *arena, struct period period, struct error *err)
{
    return (period.end > period.start && period.end - period.start <= DOMAINAUTH_MAX_PERIOD &&
            period.end <= TIME_MAX) ||
           fail(err, "it would be valid %s, and the draft allows from one second to 90 days",
                period_text(arena, period));
}

struct period produce_allow_for_skew(struct period period, bool keeps_end)
{
    int64_t start = time_later(period.start - CLOCK_SKEW, 0);

    if (keeps_end)
        return (struct period){time_later(start, period.end - DOMAINAUTH_MAX_PERIOD), period.end};
    return (struct period){start, time_earlier(period.end, start + DOMAINAUTH_MAX_PERIOD)};
}

static bool set_algorithm(struct arena *arena, X509_ALGOR *algorithm, const struct key *key,
                          enum hash hash)
{
    struct pss pss = pss_with(hash);
    X509_ALGOR *wanted =
        der_decode(ASN1_ITEM_rptr(X509_ALGOR), pss_identifier(arena, key->openssl, &pss));
    bool ok = wanted && X509_ALGOR_copy(algorithm, wanted);

    X509_ALGOR_free(wanted);
    return ok;
}

/* OpenSSL would sign by itself, but only with a key that it can read. */
static bool sign_into(ASN1_STRING *place, const struct key *key, enum hash hash,
                      struct bytes message, struct error *err)
{
    uint8_t signature[RSA_MAX_SIGNATURE];
    struct pss pss = pss_with(hash);

    return signer_pss(key, &pss, message, signature, err) &&
           (ASN1_STRING_set(place, signature,
                            (int)algorithm_signature_size(key->public.algorithm)) ||
            fail_in_openssl(err, "signature"));
}

static bool sign_certificate(struct arena *arena, X509 *x509, const struct issuance *issuance,
                             struct error *err)
{
    const struct key *key = issuance->issuer_key;
    const ASN1_BIT_STRING *value;
    const X509_ALGOR *outer;
    uint8_t *body = NULL;
    int size = 0;

    X509_get0_signature(&value, &outer, x509);
    if (!set_algorithm(arena, without_const(outer), key, issuance->hash) ||
        !X509_ALGOR_copy(without_const(X509_get0_tbs_sigalg(x509)), outer) ||
        (size = i2d_re_X509_tbs(x509, &body)) <= 0)
        return fail_in_openssl(err, "certificate");

    ASN1_BIT_STRING *signature = without_const(value);
    bool ok = sign_into(signature, key, issuance->hash, (struct bytes){body, (size_t)size}, err);

    /* Otherwise zero bits at its end would be left out. */
    signature->flags = ASN1_STRING_FLAG_BITS_LEFT;
    OPENSSL_free(body);
    return ok;
}

const struct certificate *produce_certificate(struct arena *arena, const struct issuance *issuance,
                                              struct error *err)
{
    X509 *x509 = must(X509_new()), *issuer = issuance->issuer ? x509_of(issuance->issuer) : x509;
    const struct certificate *certificate = NULL;
    bool is_filled = issuer && X509_set_version(x509, X509_VERSION_3) && set_serial(x509) &&
                     set_subject(x509, issuance) &&
                     X509_set_issuer_name(x509, X509_get_subject_name(issuer)) &&
                     ASN1_TIME_set(X509_getm_notBefore(x509), issuance->period.start) &&
                     ASN1_TIME_set(X509_getm_notAfter(x509), issuance->period.end) &&
                     add_extensions(arena, x509, issuer, issuance->path_length);

    if (!is_filled)
        fail_in_openssl(err, "certificate");
    else if (sign_certificate(arena, x509, issuance, err))
        certificate = certificate_parse(arena, der_encode(arena, ASN1_ITEM_rptr(X509), x509), err);
    if (issuer != x509)
        X509_free(issuer);
    X509_free(x509);
    return certificate;
}

static bool add_attribute(CMS_SignerInfo *signer, const char *oid, int type, struct bytes value)
{
    return CMS_signed_add1_attr_by_txt(signer, oid, type, value.data, (int)value.size);
}

static bool add_attributes(struct arena *arena, CMS_SignerInfo *signer,
                           const struct signing_order *order, const struct digest *digest)
{
    ASN1_TIME *now = ASN1_TIME_set(NULL, order->now);
    bool ok =
        now && CMS_signed_add1_attr_by_NID(signer, NID_pkcs9_signingTime, now->type, now, -1) &&
        CMS_signed_add1_attr_by_NID(signer, NID_pkcs9_contentType, V_ASN1_OBJECT,
                                    OBJ_nid2obj(NID_pkcs7_data), -1) &&
        CMS_signed_add1_attr_by_NID(signer, NID_pkcs9_messageDigest, V_ASN1_OCTET_STRING,
                                    digest_bytes(digest).data, (int)digest_bytes(digest).size) &&
        add_attribute(signer, OID_METADATA, V_ASN1_SEQUENCE,
                      signature_metadata(arena, order->service, order->period)) &&
        (!order->attribution ||
         add_attribute(signer, OID_ATTRIBUTION, V_ASN1_UTF8STRING, bytes_of(order->attribution)));

    ASN1_TIME_free(now);
    return ok;
}

/* As the SET OF that is signed, which is sorted, as the signer's own copy will be. */
static struct bytes encode_attributes(struct arena *arena, const CMS_SignerInfo *signer)
{
    STACK_OF(X509_ATTRIBUTE) *attributes = must(sk_X509_ATTRIBUTE_new_null());

    for (int i = 0; i < CMS_signed_get_attr_count(signer); i++)
        if (!sk_X509_ATTRIBUTE_push(attributes, CMS_signed_get_attr(signer, i)))
            memory_exhausted();

    struct bytes der = der_encode(arena, ASN1_ITEM_rptr(PKCS7_ATTR_SIGN), attributes);

    sk_X509_ATTRIBUTE_free(attributes);
    return der;
}

static bool add_signer(struct arena *arena, CMS_ContentInfo *cms, const struct signing_order *order,
                       const struct digest *digest, struct error *err)
{
    X509 *x509 = x509_of(order->signer);
    CMS_SignerInfo *signer = x509 ? CMS_add1_signer(cms, x509, order->key->openssl,
                                                    EVP_get_digestbyname(hash_names[order->hash]),
                                                    CMS_NOCERTS | CMS_NOSMIMECAP | CMS_PARTIAL)
                                  : NULL;
    X509_ALGOR *algorithm = NULL;

    X509_free(x509);
    if (signer)
        CMS_SignerInfo_get0_algs(signer, NULL, NULL, NULL, &algorithm);
    if (!signer || !set_algorithm(arena, algorithm, order->key, order->hash) ||
        !add_attributes(arena, signer, order, digest))
        return fail_in_openssl(err, "signature");
    return sign_into(CMS_SignerInfo_get0_signature(signer), order->key, order->hash,
                     encode_attributes(arena, signer), err);
}

static bool enclose(CMS_ContentInfo *cms, const struct signing_order *order, struct error *err)
{
    bool ok = true;

    for (size_t i = 0; ok && i < order->enclosed.count; i++) {
        X509 *x509 = x509_of(order->enclosed.items[i]);

        ok = x509 && CMS_add1_cert(cms, x509);
        X509_free(x509);
    }
    return ok || fail_in_openssl(err, "signature");
}

/* `kept` is NULL for a detached signature. */
static bool pour(int fd, const char *path, struct hasher *hasher, struct buffer *kept,
                 struct error *err)
{
    uint8_t chunk[64 * KIB];
    size_t size = sizeof(chunk);

    hasher_start(hasher);
    while (size == sizeof(chunk)) {
        if (!file_read_fully(fd, chunk, sizeof(chunk), &size))
            return fail_read(err, path);
        if (kept && kept->size + size > BUNDLE_MAX_CONTENT)
            return fail(err,
                        "%s is over %zu MiB, which is too large to encapsulate; sign it detached",
                        path, BUNDLE_MAX_CONTENT / MIB);
        hasher_add(hasher, (struct bytes){chunk, size});
        if (kept)
            buffer_add(kept, (struct bytes){chunk, size});
    }
    return true;
}

static bool take_content(CMS_ContentInfo *cms, const struct signing_order *order, const char *path,
                         struct digest *digest, struct error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return fail_read(err, path);

    struct hasher *hasher = hasher_new(order->hash);
    struct buffer kept = {0};
    bool ok = pour(fd, path, hasher, order->encapsulates ? &kept : NULL, err) &&
              (!kept.size || ASN1_STRING_set(*CMS_get0_content(cms), kept.data, (int)kept.size) ||
               fail_in_openssl(err, "signature"));

    *digest = hasher_finish(hasher);
    buffer_release(&kept);
    hasher_free(hasher);
    close(fd);
    return ok;
}

bool produce_signature(struct arena *arena, const struct signing_order *order, const char *path,
                       struct bytes *der, struct error *err)
{
    CMS_ContentInfo *cms =
        must(CMS_sign(NULL, NULL, NULL, NULL,
                      CMS_PARTIAL | CMS_BINARY | (order->encapsulates ? 0 : CMS_DETACHED)));
    struct digest digest;
    bool ok = take_content(cms, order, path, &digest, err) &&
              add_signer(arena, cms, order, &digest, err) && enclose(cms, order, err);

    if (ok)
        *der = der_encode(arena, ASN1_ITEM_rptr(CMS_ContentInfo), cms);
    CMS_ContentInfo_free(cms);
    return ok;
}
