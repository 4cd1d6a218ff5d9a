#include "domainauth/der.h"

#include "base/text.h"
#include "domainauth/record.h"

#include <openssl/rsa.h>
#include <time.h>

#define LONGEST_SALT 1024
#define DEFAULT_SALT 20

void der_free(const ASN1_ITEM *item, void *value)
{
    ASN1_item_free(value, item);
}

void *der_decode(const ASN1_ITEM *item, struct bytes der)
{
    const uint8_t *at = der.data;
    void *value = der.size ? ASN1_item_d2i(NULL, &at, (long)der.size, item) : NULL;

    if (!value || at == der.data + der.size)
        return value;
    der_free(item, value);
    return NULL;
}

struct bytes der_encode(struct arena *arena, const ASN1_ITEM *item, const void *value)
{
    uint8_t *der = NULL;
    int size = ASN1_item_i2d(value, &der, item);
    struct bytes copy = arena_bytes(arena, (struct bytes){must(der), (size_t)size});

    OPENSSL_free(der);
    return copy;
}

struct bytes der_view(const ASN1_STRING *string)
{
    return (struct bytes){ASN1_STRING_get0_data(string), (size_t)ASN1_STRING_length(string)};
}

struct bytes der_sequence(const ASN1_TYPE *any)
{
    return any && any->type == V_ASN1_SEQUENCE ? der_view(any->value.sequence) : (struct bytes){0};
}

const char *der_oid(struct arena *arena, const ASN1_OBJECT *oid)
{
    char text[256];
    int length = OBJ_length(oid) < sizeof(text) ? OBJ_obj2txt(text, sizeof(text), oid, 1) : 0;

    return length > 0 && (size_t)length < sizeof(text) ? arena_strdup(arena, text) : "?";
}

static bool read_time(const ASN1_TIME *time, int64_t *seconds)
{
    size_t digits = ASN1_STRING_type(time) == V_ASN1_UTCTIME ? 12 : 14;
    struct bytes text = der_view(time);
    struct tm fields;

    if (text.size <= digits || text.data[text.size - 1] != 'Z' || !ASN1_TIME_to_tm(time, &fields))
        return false;
    *seconds = timegm(&fields);
    return true;
}

bool der_period(const ASN1_TIME *start, const ASN1_TIME *end, struct period *period,
                struct error *err)
{
    if (!read_time(start, &period->start) || !read_time(end, &period->end))
        return refuse(err, "its times are not in GMT with seconds");
    if (period->end < period->start)
        return refuse(err, "its period ends before it starts");
    return period->end - period->start <= DOMAINAUTH_MAX_PERIOD ||
           refuse(err, "it is valid for more than 90 days (section 9)");
}

bool der_hash(const X509_ALGOR *algorithm, enum hash *hash, struct error *err)
{
    static const int allowed[] = {
        [HASH_SHA256] = NID_sha256, [HASH_SHA384] = NID_sha384, [HASH_SHA512] = NID_sha512};
    int nid = algorithm ? OBJ_obj2nid(algorithm->algorithm) : NID_sha1;

    for (size_t i = 0; i < COUNT_OF(allowed); i++) {
        *hash = (enum hash)i;
        if (nid == allowed[i] &&
            (!algorithm->parameter || algorithm->parameter->type == V_ASN1_NULL))
            return true;
    }
    return refuse(err, "it uses the hash %s, not SHA-256, SHA-384 or SHA-512 (section 8.2)",
                  OBJ_nid2ln(nid));
}

static bool read_pss(const RSA_PSS_PARAMS *parameters, struct pss *pss, struct error *err)
{
    const X509_ALGOR *mask = parameters->maskGenAlgorithm;
    long salt = parameters->saltLength ? ASN1_INTEGER_get(parameters->saltLength) : DEFAULT_SALT;

    if (salt < 0 || salt > LONGEST_SALT || (mask && OBJ_obj2nid(mask->algorithm) != NID_mgf1) ||
        (parameters->trailerField && ASN1_INTEGER_get(parameters->trailerField) != 1))
        return refuse(err, "its RSA-PSS parameters are not those of RFC 4055");

    X509_ALGOR *mask_hash =
        mask ? der_decode(ASN1_ITEM_rptr(X509_ALGOR), der_sequence(mask->parameter)) : NULL;
    bool ok = der_hash(parameters->hashAlgorithm, &pss->hash, err) &&
              der_hash(mask_hash, &pss->mask_hash, err);

    pss->salt_size = (int)salt;
    X509_ALGOR_free(mask_hash);
    return ok;
}

bool der_pss(const X509_ALGOR *algorithm, struct pss *pss, struct error *err)
{
    int nid = OBJ_obj2nid(algorithm->algorithm);

    if (nid != NID_rsassaPss)
        return refuse(err, "it is signed with %s, not with RSA-PSS (section 8.1)", OBJ_nid2ln(nid));

    RSA_PSS_PARAMS *parameters =
        der_decode(ASN1_ITEM_rptr(RSA_PSS_PARAMS), der_sequence(algorithm->parameter));
    bool ok = parameters ? read_pss(parameters, pss, err)
                         : refuse(err, "its RSA-PSS parameters are malformed");

    RSA_PSS_PARAMS_free(parameters);
    return ok;
}
