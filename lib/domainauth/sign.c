#include "domainauth/sign.h"

#include "domainauth/verify.h"

bool sign_choose_signer(struct arena *arena, const struct credentials *signer, const char *user,
                        struct signing_order *order, struct error *err)
{
    order->key = signer->key;
    order->signer = signer->own;
    order->enclosed = signer->path;
    if (signer->own != signer->organisation)
        return !user || fail(err, "a member signs under the name in its certificate; --user "
                                  "is for the organisation's key");
    order->attribution = user ? domainauth_user(arena, user, err) : BOT_NAME;
    return order->attribution;
}

bool sign_bundle(struct arena *arena, const struct credentials *signer,
                 const struct signing_order *order, const char *path, struct bytes *der,
                 struct signature *signature, struct error *err)
{
    struct bytes cms;

    if (!produce_signature(arena, order, path, &cms, err) ||
        !signature_parse(arena, cms, signature, err))
        return false;
    *der = bundle_encode(arena, &(struct bundle){signer->chain, signer->organisation, cms});
    return true;
}
