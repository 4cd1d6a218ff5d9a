#include "domainauth/pem.h"

#include "base/charset.h"
#include "base/text.h"
#include "domainauth/der.h"

#include <openssl/pem.h>

#define TAG_SEQUENCE 0x30

struct blocks {
    struct bytes *items;
    size_t count, capacity;
};

/* The PEM blocks whose label ends so; or else the whole file, if it may be DER. */
static struct blocks blocks_of(struct arena *arena, struct bytes file, const char *label)
{
    uint8_t *text = arena_alloc(arena, charset_room(file.size), 1), *data;
    struct blocks blocks = {0};
    struct error ignored;
    char *name, *header;
    size_t size = 0;
    long length;

    if (!charset_normalise(file, text, &size, &ignored))
        size = 0;

    BIO *in = must(BIO_new_mem_buf(text, (int)size));

    while (PEM_read_bio(in, &name, &header, &data, &length)) {
        if (text_ends_with(name, label))
            vec_add(arena, &blocks, arena_bytes(arena, (struct bytes){data, (size_t)length}));
        OPENSSL_free(name);
        OPENSSL_free(header);
        OPENSSL_clear_free(data, (size_t)length);
    }
    BIO_free(in);
    OPENSSL_cleanse(text, size);
    if (!blocks.count && file.size && file.data[0] == TAG_SEQUENCE)
        vec_add(arena, &blocks, file);
    return blocks;
}

bool pem_read_certificates(struct arena *arena, struct bytes file, struct certificates *list,
                           struct error *err)
{
    struct blocks blocks = blocks_of(arena, file, PEM_STRING_X509);

    for (size_t i = 0; i < blocks.count; i++)
        if (!certificates_add(arena, list, blocks.items[i], err))
            return false;
    return blocks.count || fail(err, "it holds no certificate");
}

struct bytes pem_of_certificates(struct arena *arena, const struct certificates *list)
{
    BIO *out = must(BIO_new(BIO_s_mem()));
    char *data = NULL;

    for (size_t i = 0; i < list->count; i++)
        if (!PEM_write_bio(out, PEM_STRING_X509, "", list->items[i]->der.data,
                           (long)list->items[i]->der.size))
            memory_exhausted();

    size_t size = (size_t)BIO_get_mem_data(out, &data);
    struct bytes text = arena_bytes(arena, (struct bytes){(const uint8_t *)data, size});

    BIO_free(out);
    return text;
}

bool pem_read_request(struct arena *arena, struct bytes file, struct key **key, struct error *err)
{
    struct blocks blocks = blocks_of(arena, file, PEM_STRING_X509_REQ);
    X509_REQ *request = blocks.count ? der_decode(ASN1_ITEM_rptr(X509_REQ), blocks.items[0]) : NULL;

    *key = NULL;
    if (!request)
        return true;

    EVP_PKEY *openssl = X509_REQ_get0_pubkey(request);

    if (openssl && X509_REQ_verify(request, openssl) == 1 && EVP_PKEY_up_ref(openssl))
        *key = key_from_openssl(openssl, false, err);
    else
        error_set(err, STATUS_INVALID, "the request is not signed by its own key");
    X509_REQ_free(request);
    return *key;
}
