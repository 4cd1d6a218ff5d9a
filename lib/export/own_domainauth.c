/* What domainauth writes. It bears no mark, so the same from another implementation passes too. */
#include "export/replace.h"

#include "domainauth/bundle.h"
#include "domainauth/pem.h"
#include "export/shape.h"

#define BEGIN "-----BEGIN CERTIFICATE-----"
#define END "-----END CERTIFICATE-----"

static const struct shape pem = {SHAPE_LINES(BEGIN), SHAPE_LINES("%w", BEGIN, END), END};

/* The profile's RSA-PSS tells them from the certificates of a TLS server. */
static bool is_certificates(struct arena *arena, const char *text)
{
    struct certificates list = {0};
    struct error ignored;

    return shape_fits(&pem, text) &&
           pem_read_certificates(arena, bytes_of(text), &list, &ignored) && !list.items[0]->fault;
}

static bool is_bundle_or_chain(struct arena *arena, struct bytes der)
{
    struct chain_messages chain;
    struct bundle bundle;
    struct error ignored;

    return bundle_parse(arena, der, &bundle, &ignored) ||
           bundle_chain_parse(arena, der, &chain, &ignored);
}

const struct output_kind domainauth_kind = {"domainauth", NULL, BUNDLE_MAX_SIZE, is_certificates,
                                            is_bundle_or_chain};
