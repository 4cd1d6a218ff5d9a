/* With templates of our own, since the signed attributes must stay as they were received. */
#include "domainauth/signature.h"

#include "base/text.h"
#include "domainauth/der.h"

#include <string.h>

#define OID_CONTENT_TYPE "1.2.840.113549.1.9.3"
#define OID_MESSAGE_DIGEST "1.2.840.113549.1.9.4"
#define TAG_SET 0x31

typedef struct {
    ASN1_TYPE *issuer;
    ASN1_INTEGER *serial;
} SignerId;

typedef struct {
    ASN1_INTEGER *version;
    ASN1_TYPE *id;
    X509_ALGOR *hash;
    ASN1_SEQUENCE_ANY *attributes;
    X509_ALGOR *algorithm;
    ASN1_OCTET_STRING *value;
    STACK_OF(X509_ATTRIBUTE) * unsigned_attributes;
} SignerInfo;

typedef struct {
    ASN1_OBJECT *type;
    ASN1_OCTET_STRING *data;
} Content;

typedef struct {
    ASN1_INTEGER *version;
    STACK_OF(X509_ALGOR) * hashes;
    Content *content;
    ASN1_SEQUENCE_ANY *certificates, *revocations, *signers;
} SignedData;

typedef struct {
    ASN1_OBJECT *type;
    SignedData *data;
} ContentInfo;

typedef struct {
    ASN1_GENERALIZEDTIME *start, *end;
} DatePeriod;

typedef struct {
    ASN1_OBJECT *service;
    DatePeriod *period;
} Metadata;

/* clang-format off */
ASN1_SEQUENCE(SignerId) = {
    ASN1_SIMPLE(SignerId, issuer, ASN1_ANY),
    ASN1_SIMPLE(SignerId, serial, ASN1_INTEGER),
} static_ASN1_SEQUENCE_END(SignerId)

ASN1_SEQUENCE(SignerInfo) = {
    ASN1_SIMPLE(SignerInfo, version, ASN1_INTEGER),
    ASN1_SIMPLE(SignerInfo, id, ASN1_ANY),
    ASN1_SIMPLE(SignerInfo, hash, X509_ALGOR),
    ASN1_IMP_SET_OF_OPT(SignerInfo, attributes, ASN1_ANY, 0),
    ASN1_SIMPLE(SignerInfo, algorithm, X509_ALGOR),
    ASN1_SIMPLE(SignerInfo, value, ASN1_OCTET_STRING),
    ASN1_IMP_SET_OF_OPT(SignerInfo, unsigned_attributes, X509_ATTRIBUTE, 1),
} static_ASN1_SEQUENCE_END(SignerInfo)

ASN1_SEQUENCE(Content) = {
    ASN1_SIMPLE(Content, type, ASN1_OBJECT),
    ASN1_EXP_OPT(Content, data, ASN1_OCTET_STRING, 0),
} static_ASN1_SEQUENCE_END(Content)

ASN1_SEQUENCE(SignedData) = {
    ASN1_SIMPLE(SignedData, version, ASN1_INTEGER),
    ASN1_SET_OF(SignedData, hashes, X509_ALGOR),
    ASN1_SIMPLE(SignedData, content, Content),
    ASN1_IMP_SET_OF_OPT(SignedData, certificates, ASN1_ANY, 0),
    ASN1_IMP_SET_OF_OPT(SignedData, revocations, ASN1_ANY, 1),
    ASN1_SET_OF(SignedData, signers, ASN1_ANY),
} static_ASN1_SEQUENCE_END(SignedData)

ASN1_SEQUENCE(ContentInfo) = {
    ASN1_SIMPLE(ContentInfo, type, ASN1_OBJECT),
    ASN1_EXP(ContentInfo, data, SignedData, 0),
} static_ASN1_SEQUENCE_END(ContentInfo)

ASN1_SEQUENCE(DatePeriod) = {
    ASN1_IMP(DatePeriod, start, ASN1_GENERALIZEDTIME, 0),
    ASN1_IMP(DatePeriod, end, ASN1_GENERALIZEDTIME, 1),
} static_ASN1_SEQUENCE_END(DatePeriod)

ASN1_SEQUENCE(Metadata) = {
    ASN1_IMP(Metadata, service, ASN1_OBJECT, 0),
    ASN1_IMP(Metadata, period, DatePeriod, 1),
} static_ASN1_SEQUENCE_END(Metadata)

struct bytes signature_metadata(struct arena *arena, const char *service, struct period period)
/* clang-format on */
{
    Metadata *metadata = must(ASN1_item_new(ASN1_ITEM_rptr(Metadata)));

    metadata->service = must(OBJ_txt2obj(service, 1));
    must(ASN1_GENERALIZEDTIME_set(metadata->period->start, period.start));
    must(ASN1_GENERALIZEDTIME_set(metadata->period->end, period.end));

    struct bytes der = der_encode(arena, ASN1_ITEM_rptr(Metadata), metadata);

    der_free(ASN1_ITEM_rptr(Metadata), metadata);
    return der;
}

struct reading {
    struct arena *arena;
    struct signature *signature;
    const ASN1_OBJECT *content_type;
    bool has_content_type;
    struct error *err;
};

static bool read_metadata(const struct reading *reading, const ASN1_TYPE *value)
{
    Metadata *metadata = der_decode(ASN1_ITEM_rptr(Metadata), der_sequence(value));
    bool ok = metadata ? der_period(metadata->period->start, metadata->period->end,
                                    &reading->signature->period, reading->err)
                       : refuse(reading->err, "its metadata is malformed (section 6.2)");

    if (ok)
        reading->signature->service = der_oid(reading->arena, metadata->service);
    der_free(ASN1_ITEM_rptr(Metadata), metadata);
    return ok;
}

static bool read_attribute(struct reading *reading, X509_ATTRIBUTE *attribute)
{
    const char *oid = der_oid(reading->arena, X509_ATTRIBUTE_get0_object(attribute));
    const ASN1_TYPE *value =
        X509_ATTRIBUTE_count(attribute) == 1 ? X509_ATTRIBUTE_get0_type(attribute, 0) : NULL;
    struct signature *signature = reading->signature;
    int type = value ? value->type : V_ASN1_UNDEF;

    if (strcmp(oid, OID_METADATA) == 0)
        return signature->service ? refuse(reading->err, "it has its metadata twice")
                                  : read_metadata(reading, value);
    if (strcmp(oid, OID_CONTENT_TYPE) == 0) {
        if (reading->has_content_type || type != V_ASN1_OBJECT ||
            OBJ_cmp(value->value.object, reading->content_type) != 0)
            return refuse(reading->err, "its content type is not the one that was signed");
        reading->has_content_type = true;
    } else if (strcmp(oid, OID_MESSAGE_DIGEST) == 0) {
        if (signature->content_digest.data || type != V_ASN1_OCTET_STRING)
            return refuse(reading->err, "its message digest is repeated or malformed");
        signature->content_digest =
            arena_bytes(reading->arena, der_view(value->value.octet_string));
    } else if (strcmp(oid, OID_ATTRIBUTION) == 0) {
        if (signature->attribution || type != V_ASN1_UTF8STRING ||
            !(signature->attribution =
                  bytes_text(arena_bytes(reading->arena, der_view(value->value.utf8string)))))
            return refuse(reading->err, "its member attribution is repeated or malformed");
    }
    return true;
}

static bool read_attributes(struct reading *reading, const SignerInfo *signer)
{
    struct signature *signature = reading->signature;

    for (int i = 0; i < sk_ASN1_TYPE_num(signer->attributes); i++) {
        X509_ATTRIBUTE *attribute =
            der_decode(ASN1_ITEM_rptr(X509_ATTRIBUTE),
                       der_sequence(sk_ASN1_TYPE_value(signer->attributes, i)));
        bool ok = attribute ? read_attribute(reading, attribute)
                            : refuse(reading->err, "a signed attribute is malformed");

        X509_ATTRIBUTE_free(attribute);
        if (!ok)
            return false;
    }
    for (int i = 0; i < sk_X509_ATTRIBUTE_num(signer->unsigned_attributes); i++)
        if (strcmp(der_oid(reading->arena, X509_ATTRIBUTE_get0_object(sk_X509_ATTRIBUTE_value(
                                               signer->unsigned_attributes, i))),
                   OID_ATTRIBUTION) == 0)
            return refuse(reading->err, "its member attribution is not signed");
    if (!reading->has_content_type || !signature->content_digest.data || !signature->service)
        return refuse(reading->err, "it lacks the signed %s (section 6)",
                      !signature->service         ? "metadata"
                      : reading->has_content_type ? "message digest"
                                                  : "content type");

    /* RFC 5652, section 5.4: they are signed as a SET. Encoding one would sort them. */
    struct bytes sequence =
        der_encode(reading->arena, ASN1_ITEM_rptr(ASN1_SEQUENCE_ANY), signer->attributes);
    uint8_t *set =
        memcpy(arena_alloc(reading->arena, sequence.size, 1), sequence.data, sequence.size);

    set[0] = TAG_SET;
    signature->signed_attributes = (struct bytes){set, sequence.size};
    return true;
}

static bool read_signer(struct reading *reading, const SignerInfo *signer)
{
    SignerId *id = der_decode(ASN1_ITEM_rptr(SignerId), der_sequence(signer->id));
    struct signature *signature = reading->signature;

    if (!id)
        return refuse(reading->err,
                      "it does not name its signer by issuer and serial number (section 6)");
    signature->signer_issuer = arena_bytes(reading->arena, der_sequence(id->issuer));
    signature->signer_serial = der_encode(reading->arena, ASN1_ITEM_rptr(ASN1_INTEGER), id->serial);
    signature->value = arena_bytes(reading->arena, der_view(signer->value));
    der_free(ASN1_ITEM_rptr(SignerId), id);
    if (ASN1_INTEGER_get(signer->version) != 1)
        return refuse(reading->err, "its SignerInfo is not of version 1");
    return der_hash(signer->hash, &signature->hash, reading->err) &&
           der_pss(signer->algorithm, &signature->pss, reading->err) &&
           read_attributes(reading, signer);
}

static bool read_signed_data(struct reading *reading, const SignedData *data)
{
    struct signature *signature = reading->signature;
    long version = ASN1_INTEGER_get(data->version);
    enum hash hash;

    if (version != 1 && version != 3)
        return refuse(reading->err, "its SignedData is not of version 1 or 3");
    if (sk_ASN1_TYPE_num(data->signers) != 1)
        return refuse(reading->err, "it has %d signers, and must have one (section 6)",
                      sk_ASN1_TYPE_num(data->signers));
    for (int i = 0; i < sk_X509_ALGOR_num(data->hashes); i++)
        if (!der_hash(sk_X509_ALGOR_value(data->hashes, i), &hash, reading->err))
            return false;
    for (int i = 0; i < sk_ASN1_TYPE_num(data->certificates); i++)
        if (!certificates_add(reading->arena, &signature->certificates,
                              der_sequence(sk_ASN1_TYPE_value(data->certificates, i)),
                              reading->err))
            return false;
    reading->content_type = data->content->type;
    if ((signature->is_encapsulated = data->content->data))
        signature->content = arena_bytes(reading->arena, der_view(data->content->data));

    SignerInfo *signer =
        der_decode(ASN1_ITEM_rptr(SignerInfo), der_sequence(sk_ASN1_TYPE_value(data->signers, 0)));
    bool ok =
        signer ? read_signer(reading, signer) : refuse(reading->err, "its SignerInfo is malformed");

    der_free(ASN1_ITEM_rptr(SignerInfo), signer);
    return ok;
}

bool signature_parse(struct arena *arena, struct bytes der, struct signature *signature,
                     struct error *err)
{
    ContentInfo *info = der_decode(ASN1_ITEM_rptr(ContentInfo), der);
    struct reading reading = {.arena = arena, .signature = signature, .err = err};

    *signature = (struct signature){0};

    bool ok = info && OBJ_obj2nid(info->type) == NID_pkcs7_signed
                  ? read_signed_data(&reading, info->data)
                  : refuse(err, "it is not CMS SignedData");

    der_free(ASN1_ITEM_rptr(ContentInfo), info);
    return ok || fail_within(err, "the signature");
}

static bool is_signer(const struct signature *signature, const struct certificate *certificate)
{
    return bytes_equal(signature->signer_serial, certificate->serial) &&
           certificate_names_match(signature->signer_issuer, certificate->issuer);
}

const struct certificate *signature_signer(const struct signature *signature,
                                           const struct certificate *organisation)
{
    /* Its own come first: software that counts from 1 gives a member the organisation's serial. */
    for (size_t i = 0; i < signature->certificates.count; i++) {
        const struct certificate *own = signature->certificates.items[i];

        if (is_signer(signature, own) && !bytes_equal(own->der, organisation->der))
            return own;
    }
    return is_signer(signature, organisation) ? organisation : NULL;
}
