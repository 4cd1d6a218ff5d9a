/* With templates of our own: d2i_X509() also decodes the key, which costs more than all else. */
#include "domainauth/certificate.h"

#include "base/encoding.h"
#include "domainauth/der.h"

#include <openssl/x509v3.h>

#define FEWEST_BITS 2048
#define MOST_BITS 8192
#define LONGEST_EXPONENT 8
#define VERSION_3 2
#define USAGE_DIGITAL_SIGNATURE 0
#define USAGE_NON_REPUDIATION 1
#define USAGE_CERTIFICATE_SIGNING 5

typedef struct {
    ASN1_TYPE *body;
    X509_ALGOR *algorithm;
    ASN1_BIT_STRING *signature;
} Certificate;

typedef struct {
    X509_ALGOR *algorithm;
    ASN1_BIT_STRING *key;
} KeyInfo;

typedef struct {
    ASN1_INTEGER *version, *serial;
    X509_ALGOR *algorithm;
    ASN1_TYPE *issuer;
    X509_VAL *validity;
    ASN1_TYPE *subject;
    KeyInfo *key_info;
    ASN1_BIT_STRING *issuer_id, *subject_id;
    STACK_OF(X509_EXTENSION) * extensions;
} Body;

typedef struct {
    ASN1_INTEGER *modulus, *exponent;
} RsaKey;

/* clang-format off */
ASN1_SEQUENCE(Certificate) = {
    ASN1_SIMPLE(Certificate, body, ASN1_ANY),
    ASN1_SIMPLE(Certificate, algorithm, X509_ALGOR),
    ASN1_SIMPLE(Certificate, signature, ASN1_BIT_STRING),
} static_ASN1_SEQUENCE_END(Certificate)

ASN1_SEQUENCE(KeyInfo) = {
    ASN1_SIMPLE(KeyInfo, algorithm, X509_ALGOR),
    ASN1_SIMPLE(KeyInfo, key, ASN1_BIT_STRING),
} static_ASN1_SEQUENCE_END(KeyInfo)

ASN1_SEQUENCE(Body) = {
    ASN1_EXP_OPT(Body, version, ASN1_INTEGER, 0),
    ASN1_SIMPLE(Body, serial, ASN1_INTEGER),
    ASN1_SIMPLE(Body, algorithm, X509_ALGOR),
    ASN1_SIMPLE(Body, issuer, ASN1_ANY),
    ASN1_SIMPLE(Body, validity, X509_VAL),
    ASN1_SIMPLE(Body, subject, ASN1_ANY),
    ASN1_SIMPLE(Body, key_info, KeyInfo),
    ASN1_IMP_OPT(Body, issuer_id, ASN1_BIT_STRING, 1),
    ASN1_IMP_OPT(Body, subject_id, ASN1_BIT_STRING, 2),
    ASN1_EXP_SEQUENCE_OF_OPT(Body, extensions, X509_EXTENSION, 3),
} static_ASN1_SEQUENCE_END(Body)

ASN1_SEQUENCE(RsaKey) = {
    ASN1_SIMPLE(RsaKey, modulus, ASN1_INTEGER),
    ASN1_SIMPLE(RsaKey, exponent, ASN1_INTEGER),
} static_ASN1_SEQUENCE_END(RsaKey)

static X509_NAME *decode_name(struct bytes der)
/* clang-format on */
{
    return der_decode(ASN1_ITEM_rptr(X509_NAME), der);
}

static const char *common_name_of(struct arena *arena, const X509_NAME *name)
{
    int at = X509_NAME_get_index_by_NID(name, NID_commonName, -1);
    uint8_t *utf8 = NULL;

    if (at < 0 || X509_NAME_get_index_by_NID(name, NID_commonName, at) >= 0)
        return NULL;

    int size = ASN1_STRING_to_UTF8(&utf8, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(name, at)));
    const char *text =
        size > 0 ? bytes_text(arena_bytes(arena, (struct bytes){utf8, (size_t)size})) : NULL;

    OPENSSL_free(utf8);
    return text;
}

static bool read_key(struct arena *arena, const KeyInfo *info, struct rsa_numbers *key,
                     struct error *err)
{
    int nid = OBJ_obj2nid(info->algorithm->algorithm);
    bool is_rsa = nid == NID_rsaEncryption || nid == NID_rsassaPss;
    RsaKey *numbers = is_rsa ? der_decode(ASN1_ITEM_rptr(RsaKey), der_view(info->key)) : NULL;

    if (!numbers)
        return refuse(err, "its key is not an RSA key (section 8.1)");

    long exponent = ASN1_INTEGER_get(numbers->exponent);
    bool is_sound =
        exponent >= 3 && exponent % 2 && ASN1_STRING_type(numbers->modulus) == V_ASN1_INTEGER;

    *key = (struct rsa_numbers){arena_bytes(arena, der_view(numbers->modulus)),
                                arena_bytes(arena, der_view(numbers->exponent))};
    der_free(ASN1_ITEM_rptr(RsaKey), numbers);
    if (rsa_bits(key) < FEWEST_BITS || rsa_bits(key) > MOST_BITS)
        return refuse(err, "its key has %zu bits, not %d to %d (section 8.1)", rsa_bits(key),
                      FEWEST_BITS, MOST_BITS);
    return is_sound || refuse(err, "its RSA key is unsound");
}

/* So that one key compares equal to itself, however each certificate marks it. */
static struct bytes plain_key_info(struct arena *arena, const KeyInfo *info)
{
    if (OBJ_obj2nid(info->algorithm->algorithm) != NID_rsassaPss)
        return der_encode(arena, ASN1_ITEM_rptr(KeyInfo), info);

    KeyInfo plain = {must(X509_ALGOR_new()), info->key};

    if (!X509_ALGOR_set0(plain.algorithm, OBJ_nid2obj(NID_rsaEncryption), V_ASN1_NULL, NULL))
        memory_exhausted();

    struct bytes der = der_encode(arena, ASN1_ITEM_rptr(KeyInfo), &plain);

    X509_ALGOR_free(plain.algorithm);
    return der;
}

static bool read_key_limits(struct arena *arena, const KeyInfo *info,
                            struct certificate *certificate, struct error *err)
{
    if (OBJ_obj2nid(info->algorithm->algorithm) != NID_rsassaPss || !info->algorithm->parameter)
        return true;

    struct pss *limits = arena_new(arena, struct pss);

    certificate->key_limits = limits;
    return der_pss(info->algorithm, limits, err) || fail_within(err, "for its key");
}

static bool read_constraints(X509_EXTENSION *extension, struct certificate *certificate)
{
    BASIC_CONSTRAINTS *constraints =
        der_decode(ASN1_ITEM_rptr(BASIC_CONSTRAINTS), der_view(X509_EXTENSION_get_data(extension)));
    bool ok =
        constraints && (!constraints->pathlen ||
                        (ASN1_INTEGER_get_int64(&certificate->path_length, constraints->pathlen) &&
                         certificate->path_length >= 0));

    certificate->is_ca = ok && constraints->ca && X509_EXTENSION_get_critical(extension);
    BASIC_CONSTRAINTS_free(constraints);
    return ok;
}

static bool read_usage(X509_EXTENSION *extension, struct certificate *certificate)
{
    ASN1_BIT_STRING *usage =
        der_decode(ASN1_ITEM_rptr(ASN1_BIT_STRING), der_view(X509_EXTENSION_get_data(extension)));

    if (!usage)
        return false;
    certificate->may_issue = ASN1_BIT_STRING_get_bit(usage, USAGE_CERTIFICATE_SIGNING);
    certificate->may_sign = ASN1_BIT_STRING_get_bit(usage, USAGE_DIGITAL_SIGNATURE) ||
                            ASN1_BIT_STRING_get_bit(usage, USAGE_NON_REPUDIATION);
    ASN1_BIT_STRING_free(usage);
    return true;
}

static bool has_known_qualifiers(const POLICYINFO *policy)
{
    for (int i = 0; i < sk_POLICYQUALINFO_num(policy->qualifiers); i++) {
        int nid = OBJ_obj2nid(sk_POLICYQUALINFO_value(policy->qualifiers, i)->pqualid);

        if (nid != NID_id_qt_cps && nid != NID_id_qt_unotice)
            return false;
    }
    return true;
}

/* No service's policy is known here, so a critical list must allow them all. */
static bool allows_any_policy(X509_EXTENSION *extension)
{
    CERTIFICATEPOLICIES *policies = der_decode(ASN1_ITEM_rptr(CERTIFICATEPOLICIES),
                                               der_view(X509_EXTENSION_get_data(extension)));
    bool allows = false;

    for (int i = 0; i < sk_POLICYINFO_num(policies); i++) {
        const POLICYINFO *policy = sk_POLICYINFO_value(policies, i);

        allows = allows ||
                 (OBJ_obj2nid(policy->policyid) == NID_any_policy && has_known_qualifiers(policy));
    }
    CERTIFICATEPOLICIES_free(policies);
    return allows;
}

/* A constraint that we cannot apply is refused, whether it is marked critical or not. */
static bool may_pass_over(X509_EXTENSION *extension, int nid)
{
    return nid == NID_subject_alt_name ||
           (nid == NID_certificate_policies && allows_any_policy(extension)) ||
           (!X509_EXTENSION_get_critical(extension) && nid != NID_name_constraints &&
            nid != NID_policy_constraints);
}

static bool read_extensions(struct arena *arena, const Body *body, struct certificate *certificate,
                            struct error *err)
{
    long version = body->version ? ASN1_INTEGER_get(body->version) : 0;

    if (version < 0 || version > VERSION_3 || (body->extensions && version != VERSION_3))
        return refuse(err, "its X.509 version is wrong");
    for (int i = 0; i < sk_X509_EXTENSION_num(body->extensions); i++) {
        X509_EXTENSION *extension = sk_X509_EXTENSION_value(body->extensions, i);
        const ASN1_OBJECT *oid = X509_EXTENSION_get_object(extension);
        int nid = OBJ_obj2nid(oid);
        bool ok = nid == NID_basic_constraints ? read_constraints(extension, certificate)
                  : nid == NID_key_usage       ? read_usage(extension, certificate)
                                               : may_pass_over(extension, nid);

        if (!ok || X509v3_get_ext_by_OBJ(body->extensions, oid, i) >= 0)
            return refuse(err,
                          "its extension %s is repeated, malformed, or critical and not supported",
                          der_oid(arena, oid));
    }
    return true;
}

static const struct certificate *read_parts(struct arena *arena, const Certificate *outer,
                                            const Body *body, const X509_NAME *subject,
                                            struct bytes der)
{
    struct certificate *certificate = arena_new(arena, struct certificate);
    struct error fault;

    *certificate = (struct certificate){
        .der = arena_bytes(arena, der),
        .signed_part = arena_bytes(arena, der_sequence(outer->body)),
        .signature = arena_bytes(arena, der_view(outer->signature)),
        .serial = der_encode(arena, ASN1_ITEM_rptr(ASN1_INTEGER), body->serial),
        .issuer = arena_bytes(arena, der_sequence(body->issuer)),
        .subject = arena_bytes(arena, der_sequence(body->subject)),
        .key_info = plain_key_info(arena, body->key_info),
        .stated_key_info = der_encode(arena, ASN1_ITEM_rptr(KeyInfo), body->key_info),
        .common_name = common_name_of(arena, subject),
        .path_length = -1,
        .may_issue = true,
        .may_sign = true,
    };
    if (!der_period(body->validity->notBefore, body->validity->notAfter, &certificate->period,
                    &fault) ||
        !read_key(arena, body->key_info, &certificate->key, &fault) ||
        !read_key_limits(arena, body->key_info, certificate, &fault) ||
        !der_pss(outer->algorithm, &certificate->pss, &fault) ||
        !read_extensions(arena, body, certificate, &fault))
        certificate->fault = arena_strdup(arena, fault.text);
    else if (X509_ALGOR_cmp(outer->algorithm, body->algorithm) != 0)
        certificate->fault = "it names two signature algorithms";
    return certificate;
}

const struct certificate *certificate_parse(struct arena *arena, struct bytes der,
                                            struct error *err)
{
    Certificate *outer =
        der.size <= CERTIFICATE_MAX_SIZE ? der_decode(ASN1_ITEM_rptr(Certificate), der) : NULL;
    Body *body = outer ? der_decode(ASN1_ITEM_rptr(Body), der_sequence(outer->body)) : NULL;
    X509_NAME *subject =
        body && der_sequence(body->issuer).size ? decode_name(der_sequence(body->subject)) : NULL;
    const struct certificate *certificate =
        subject ? read_parts(arena, outer, body, subject, der) : NULL;

    if (!certificate)
        error_set(err, STATUS_WANTING, "a certificate is not X.509, or is over %zu bytes",
                  CERTIFICATE_MAX_SIZE);
    X509_NAME_free(subject);
    der_free(ASN1_ITEM_rptr(Body), body);
    der_free(ASN1_ITEM_rptr(Certificate), outer);
    return certificate;
}

bool certificates_add(struct arena *arena, struct certificates *list, struct bytes der,
                      struct error *err)
{
    if (list->count == CERTIFICATES_MAX)
        return refuse(err, "there are more than %d certificates", CERTIFICATES_MAX);

    const struct certificate *certificate = certificate_parse(arena, der, err);

    if (certificate)
        vec_add(arena, list, certificate);
    return certificate;
}

bool certificate_has_signed(const struct certificate *certificate, const struct pss *pss,
                            struct bytes message, struct bytes signature)
{
    const struct pss *limits = certificate->key_limits;

    return (!limits || (pss->hash == limits->hash && pss->mask_hash == limits->mask_hash &&
                        pss->salt_size >= limits->salt_size)) &&
           pss_verify(&certificate->key, pss, message, signature);
}

bool certificate_names_match(struct bytes a, struct bytes b)
{
    if (bytes_equal(a, b))
        return true;

    X509_NAME *left = decode_name(a), *right = decode_name(b);
    bool match = left && right && X509_NAME_cmp(left, right) == 0;

    X509_NAME_free(left);
    X509_NAME_free(right);
    return match;
}

const char *certificate_name_text(struct arena *arena, struct bytes name)
{
    X509_NAME *decoded = decode_name(name);
    BIO *memory = must(BIO_new(BIO_s_mem()));
    char *data = NULL;

    if (decoded)
        X509_NAME_print_ex(memory, decoded, 0,
                           XN_FLAG_RFC2253 & ~(unsigned long)ASN1_STRFLGS_ESC_MSB);

    long size = BIO_get_mem_data(memory, &data);
    const char *text = size > 0 ? arena_strndup(arena, data, (size_t)size) : "";

    BIO_free(memory);
    X509_NAME_free(decoded);
    return text;
}

const char *certificate_key_limits(struct arena *arena, const struct certificate *certificate)
{
    const struct pss *limits = certificate->key_limits;

    return limits ? arena_printf(
                        arena,
                        ", which signs only with %s, MGF1 by %s, and a salt of %d bytes or more",
                        hash_names[limits->hash], hash_names[limits->mask_hash], limits->salt_size)
                  : "";
}

const char *certificate_label(struct arena *arena, const struct certificate *certificate)
{
    return arena_printf(arena, "the certificate of '%.300s'",
                        certificate->common_name
                            ? certificate->common_name
                            : certificate_name_text(arena, certificate->subject));
}

const char *certificate_serial(struct arena *arena, const struct certificate *certificate)
{
    ASN1_INTEGER *serial = must(der_decode(ASN1_ITEM_rptr(ASN1_INTEGER), certificate->serial));
    const char *text = hex_encode(arena, der_view(serial));

    ASN1_INTEGER_free(serial);
    return text;
}
