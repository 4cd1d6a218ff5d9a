#include "domainauth/bundle.h"

#include "domainauth/der.h"

#define MAX_VALUES 10000
#define HEADER_IS_BAD 0x80

/* Both bundles: the first value within [3] tells a ContentInfo from a certificate. */
typedef struct {
    ASN1_INTEGER *version;
    ASN1_SEQUENCE_ANY *chain, *organisation, *subject, *intermediates;
} Bundle;

/* clang-format off */
ASN1_SEQUENCE(Bundle) = {
    ASN1_IMP(Bundle, version, ASN1_INTEGER, 0),
    ASN1_IMP_SET_OF(Bundle, chain, ASN1_ANY, 1),
    ASN1_IMP_SEQUENCE_OF(Bundle, organisation, ASN1_ANY, 2),
    ASN1_IMP_SEQUENCE_OF(Bundle, subject, ASN1_ANY, 3),
    ASN1_IMP_SET_OF_OPT(Bundle, intermediates, ASN1_ANY, 4),
} static_ASN1_SEQUENCE_END(Bundle)

/* Decoding allocates for every value, however small. */
static bool check_value_count(struct bytes der, struct error *err)
/* clang-format on */
{
    const uint8_t *at = der.data, *end = der.data + der.size;
    int tag, class;
    long size;

    for (size_t count = 0; at < end; count++) {
        int form = ASN1_get_object(&at, &size, &tag, &class, end - at);

        if (form & HEADER_IS_BAD)
            return refuse(err, "it is not ASN.1, or is cut short");
        if (count == MAX_VALUES)
            return refuse(err, "it has more than %d ASN.1 values", MAX_VALUES);
        at += form & V_ASN1_CONSTRUCTED ? 0 : size;
    }
    return true;
}

static bool read_chain(struct arena *arena, const ASN1_SEQUENCE_ANY *values,
                       struct chain_messages *chain, struct error *err)
{
    *chain = (struct chain_messages){0};
    for (int i = 0; i < sk_ASN1_TYPE_num(values); i++) {
        const ASN1_TYPE *value = sk_ASN1_TYPE_value(values, i);

        if (value->type != V_ASN1_OCTET_STRING)
            return refuse(err, "its chain is not a set of OCTET STRINGs");
        vec_add(arena, chain, arena_bytes(arena, der_view(value->value.octet_string)));
    }
    return true;
}

static struct bytes untagged(struct arena *arena, const ASN1_SEQUENCE_ANY *values)
{
    return der_encode(arena, ASN1_ITEM_rptr(ASN1_SEQUENCE_ANY), values);
}

static bool read_bundle(struct arena *arena, const Bundle *read, struct bundle *bundle,
                        struct error *err)
{
    const ASN1_TYPE *first = sk_ASN1_TYPE_value(read->subject, 0);

    if (ASN1_INTEGER_get(read->version) != 0)
        return refuse(err, "its version is not 0");
    if (!read_chain(arena, read->chain, &bundle->chain, err) ||
        !(bundle->organisation =
              certificate_parse(arena, untagged(arena, read->organisation), err)))
        return false;
    if (first && first->type == V_ASN1_OBJECT) {
        bundle->signature = untagged(arena, read->subject);
        return !read->intermediates || refuse(err, "a Signature Bundle has no fifth field");
    }
    for (int i = 0; i < sk_ASN1_TYPE_num(read->intermediates); i++)
        if (!certificates_add(arena, &bundle->intermediates,
                              der_sequence(sk_ASN1_TYPE_value(read->intermediates, i)), err))
            return false;
    return (bundle->member = certificate_parse(arena, untagged(arena, read->subject), err));
}

bool bundle_parse(struct arena *arena, struct bytes der, struct bundle *bundle, struct error *err)
{
    *bundle = (struct bundle){0};
    if (!check_value_count(der, err))
        return false;

    Bundle *read = der_decode(ASN1_ITEM_rptr(Bundle), der);
    bool ok = read ? read_bundle(arena, read, bundle, err)
                   : refuse(err, "it is neither a Signature Bundle nor a Member Id Bundle");

    der_free(ASN1_ITEM_rptr(Bundle), read);
    return ok;
}

bool bundle_chain_parse(struct arena *arena, struct bytes der, struct chain_messages *chain,
                        struct error *err)
{
    if (!check_value_count(der, err))
        return false;

    ASN1_SEQUENCE_ANY *values = der_decode(ASN1_ITEM_rptr(ASN1_SET_ANY), der);
    bool ok =
        values ? read_chain(arena, values, chain, err) : refuse(err, "it is not a DNSSEC chain");

    der_free(ASN1_ITEM_rptr(ASN1_SET_ANY), values);
    return ok;
}

static void add_value(ASN1_SEQUENCE_ANY *values, int type, struct bytes bytes)
{
    ASN1_STRING *string = must(ASN1_STRING_type_new(type));
    ASN1_TYPE *value = must(ASN1_TYPE_new());

    ASN1_TYPE_set(value, type, string);
    if (!ASN1_STRING_set(string, bytes.data, (int)bytes.size) || !sk_ASN1_TYPE_push(values, value))
        memory_exhausted();
}

static ASN1_SEQUENCE_ANY *chain_values(const struct chain_messages *chain)
{
    ASN1_SEQUENCE_ANY *values = must(sk_ASN1_TYPE_new_null());

    for (size_t i = 0; i < chain->count; i++)
        add_value(values, V_ASN1_OCTET_STRING, chain->items[i]);
    return values;
}

struct bytes bundle_chain_encode(struct arena *arena, const struct chain_messages *chain)
{
    ASN1_SEQUENCE_ANY *values = chain_values(chain);
    struct bytes der = der_encode(arena, ASN1_ITEM_rptr(ASN1_SET_ANY), values);

    der_free(ASN1_ITEM_rptr(ASN1_SET_ANY), values);
    return der;
}

struct bytes bundle_encode(struct arena *arena, const struct bundle *bundle)
{
    const ASN1_ITEM *sequence = ASN1_ITEM_rptr(ASN1_SEQUENCE_ANY);
    Bundle *written = must(OPENSSL_zalloc(sizeof(*written)));

    *written = (Bundle){
        .version = must(ASN1_INTEGER_new()),
        .chain = chain_values(&bundle->chain),
        .organisation = must(der_decode(sequence, bundle->organisation->der)),
        .subject =
            must(der_decode(sequence, bundle->member ? bundle->member->der : bundle->signature)),
        .intermediates = bundle->intermediates.count ? must(sk_ASN1_TYPE_new_null()) : NULL,
    };
    if (!ASN1_INTEGER_set(written->version, 0))
        memory_exhausted();
    for (size_t i = 0; i < bundle->intermediates.count; i++)
        add_value(written->intermediates, V_ASN1_SEQUENCE, bundle->intermediates.items[i]->der);

    struct bytes der = der_encode(arena, ASN1_ITEM_rptr(Bundle), written);

    der_free(ASN1_ITEM_rptr(Bundle), written);
    return der;
}
