#include "domainauth/produce.h"

#include "base/file.h"
#include "base/timestamp.h"
#include "domainauth/bundle.h"
#include "domainauth/der.h"
#include "domainauth/record.h"
#include "domainauth/signature.h"

#include <fcntl.h>
#include <openssl/cms.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <sodium.h>
#include <unistd.h>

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

const struct certificate *produce_certificate(struct arena *arena, const struct issuance *issuance,
                                              struct error *err)
{
    X509 *x509 = must(X509_new()), *issuer = issuance->issuer ? x509_of(issuance->issuer) : x509;
    struct pss pss = pss_with(issuance->hash);
    EVP_MD_CTX *digest = must(EVP_MD_CTX_new());
    const struct certificate *certificate = NULL;
    EVP_PKEY_CTX *context = NULL;

    if (issuer && X509_set_version(x509, X509_VERSION_3) && set_serial(x509) &&
        set_subject(x509, issuance) && X509_set_issuer_name(x509, X509_get_subject_name(issuer)) &&
        ASN1_TIME_set(X509_getm_notBefore(x509), issuance->period.start) &&
        ASN1_TIME_set(X509_getm_notAfter(x509), issuance->period.end) &&
        add_extensions(arena, x509, issuer, issuance->path_length) &&
        EVP_DigestSignInit_ex(digest, &context, hash_names[pss.hash], NULL, NULL,
                              issuance->issuer_key->openssl, NULL) == 1 &&
        pss_configure(context, &pss) && X509_sign_ctx(x509, digest) > 0)
        certificate = certificate_parse(arena, der_encode(arena, ASN1_ITEM_rptr(X509), x509), err);
    else
        fail_in_openssl(err, "certificate");
    EVP_MD_CTX_free(digest);
    if (issuer != x509)
        X509_free(issuer);
    X509_free(x509);
    return certificate;
}

static bool add_attribute(CMS_SignerInfo *signer, const char *oid, int type, struct bytes value)
{
    return CMS_signed_add1_attr_by_txt(signer, oid, type, value.data, (int)value.size);
}

/* OpenSSL adds a signing time by its own clock, unless there is one. */
static bool add_attributes(struct arena *arena, CMS_SignerInfo *signer,
                           const struct signing_order *order)
{
    ASN1_TIME *now = ASN1_TIME_set(NULL, order->now);
    bool ok =
        now && CMS_signed_add1_attr_by_NID(signer, NID_pkcs9_signingTime, now->type, now, -1) &&
        add_attribute(signer, OID_METADATA, V_ASN1_SEQUENCE,
                      signature_metadata(arena, order->service, order->period)) &&
        (!order->attribution ||
         add_attribute(signer, OID_ATTRIBUTION, V_ASN1_UTF8STRING, bytes_of(order->attribution)));

    ASN1_TIME_free(now);
    return ok;
}

static bool prepare(struct arena *arena, CMS_ContentInfo *cms, const struct signing_order *order)
{
    struct pss pss = pss_with(order->hash);
    X509 *x509 = x509_of(order->signer);
    CMS_SignerInfo *signer =
        x509 ? CMS_add1_signer(cms, x509, order->key->openssl,
                               EVP_get_digestbyname(hash_names[pss.hash]),
                               CMS_NOCERTS | CMS_NOSMIMECAP | CMS_KEY_PARAM | CMS_PARTIAL)
             : NULL;
    bool ok = signer && pss_configure(CMS_SignerInfo_get0_pkey_ctx(signer), &pss) &&
              add_attributes(arena, signer, order);

    X509_free(x509);
    for (size_t i = 0; ok && i < order->enclosed.count; i++) {
        x509 = x509_of(order->enclosed.items[i]);
        ok = x509 && CMS_add1_cert(cms, x509);
        X509_free(x509);
    }
    return ok;
}

/* CMS_final() would take a failed read for the end of the file. */
static bool pour(int fd, BIO *content, const char *path, size_t limit, struct error *err)
{
    uint8_t chunk[64 * KIB];
    size_t size = sizeof(chunk), total = 0;

    while (size == sizeof(chunk)) {
        if (!file_read_fully(fd, chunk, sizeof(chunk), &size))
            return fail_read(err, path);
        if ((total += size) > limit)
            return fail(err,
                        "%s is over %zu MiB, which is too large to encapsulate; sign it detached",
                        path, limit / MIB);
        if (size && BIO_write(content, chunk, (int)size) != (int)size)
            return fail_in_openssl(err, "signature");
    }
    return true;
}

bool produce_signature(struct arena *arena, const struct signing_order *order, const char *path,
                       struct bytes *der, struct error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return fail_read(err, path);

    CMS_ContentInfo *cms =
        must(CMS_sign(NULL, NULL, NULL, NULL,
                      CMS_PARTIAL | CMS_BINARY | (order->encapsulates ? 0 : CMS_DETACHED)));
    BIO *content = prepare(arena, cms, order) ? CMS_dataInit(cms, NULL) : NULL;
    bool ok = (content || fail_in_openssl(err, "signature")) &&
              pour(fd, content, path, order->encapsulates ? BUNDLE_MAX_CONTENT : SIZE_MAX, err) &&
              (CMS_dataFinal(cms, content) || fail_in_openssl(err, "signature"));

    if (ok)
        *der = der_encode(arena, ASN1_ITEM_rptr(CMS_ContentInfo), cms);
    BIO_free_all(content);
    CMS_ContentInfo_free(cms);
    close(fd);
    return ok;
}
