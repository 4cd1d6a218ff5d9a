/* The Signature Bundle, the Member Id Bundle and the saved chain. Errors are STATUS_WANTING. */
#pragma once

#include "dns/chain.h"
#include "domainauth/certificate.h"

#define BUNDLE_MAX_CONTENT ((size_t)16 * 1024 * 1024)
#define BUNDLE_MAX_SIZE ((size_t)17 * 1024 * 1024)

struct bundle {
    struct chain_messages chain;
    const struct certificate *organisation;
    struct bytes signature; /* a ContentInfo; or empty, and then: */
    const struct certificate *member;
    struct certificates intermediates;
};

bool bundle_parse(struct arena *arena, struct bytes der, struct bundle *bundle, struct error *err);
struct bytes bundle_encode(struct arena *arena, const struct bundle *bundle);

bool bundle_chain_parse(struct arena *arena, struct bytes der, struct chain_messages *chain,
                        struct error *err);
struct bytes bundle_chain_encode(struct arena *arena, const struct chain_messages *chain);
